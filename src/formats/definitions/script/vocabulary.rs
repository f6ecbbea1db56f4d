//! What is known of the functions that the evaluator leaves as they are.

/// The functions that take a family as it is defined at that moment, or say more of it.
pub const MILESTONES: &str = "PrepareIBP Prepare SaveStart SaveSBases TransformRules Declare NewDsBasis NewBasis \
    AnalyzeSectors SolveIntegrals SolveIntegralsGaugeLink BlackBoxReduce BlackBoxAMFlow \
    BLFamilyDefine";

/// The functions with which LiteRed works on a basis as it is at that moment.
pub const USES_OF_A_BASIS: &str = "GenerateIBP FindSymmetries FindExtSymmetries SolvejSector DiskSave";

/// The functions that say how the families are to be reduced. They change no symbol of the user's.
pub const SETTINGS: &str = "SetOptions SetDim SetAMFOptions BLReduce NewDsSet";

/// It stands for an expression in a notebook's box notation, which only a kernel can read.
pub const BOXES: &str = "BoxNotation";

/// The functions that give symbols values, or take them away.
pub const EFFECTS: &str = "Set SetDelayed TagSet Unset Clear ClearAll Remove AppendTo PrependTo AddTo SubtractFrom TimesBy \
    DivideBy ApplyTo Increment Decrement PreIncrement PreDecrement AssociateTo KeyDropFrom UpSet \
    UpSetDelayed TagSetDelayed";

/// The functions whose text does not show what they change.
pub const UNBOUNDED: &str = "Get Needs ToExpression ReleaseHold Read ReadList NotebookEvaluate Goto Throw Return Break \
    Continue SetMandelstam FCSetScalarProducts FCClearScalarProducts";

/// The functions that change no symbol when they stand as statements.
pub const HARMLESS: &str = "List Rule Plus Times Power Subscript Print Echo Message Write WriteString Put PutAppend Save DumpSave \
    Export SetDirectory ResetDirectory CreateDirectory DeleteFile DeleteDirectory CopyFile \
    RenameFile Run RunProcess Pause LaunchKernels CloseKernels Off On Protect Unprotect SetOptions \
    Information DownValue InputForm FullForm TableForm MatrixForm Column Grid Short TraditionalForm \
    StringJoin Begin End BeginPackage EndPackage Variables Collect Series Normal N Coefficient Union \
    Complement Solve Det MatrixRank Equal SameQ FCTopology FCI FCE FCCheckVersion FCPrint SetDim \
    SetReductionOptions SetReducerOptions SetAMFOptions SetDEOptions SetDefaultOptions \
    CreateNewBasis Burn LoadTables SaveTables Tables2Rules Tables2Masters MasterIntegrals F G j MIs \
    Ds UniqueSectors ZeroSectors NonZeroSectors IBPReduce AttachGraph IdentifyMIs \
    BLSetReducerOptions BLReduce BLDifferentialEquation ChooseMasters";

/// Loading a file with one of these in its name defines functions, and none of the user's symbols.
pub const PACKAGES: &str = "fire litered amflow feyncalc feynhelpers feynarts blade finiteflow fermatica libra \
    improvemasters";

/// A kernel would compute these, so a call of one must not pass for a variable.
pub const COMPUTING: &str = "Abs Sign Sqrt Exp Log Sin Cos Re Im Conjugate N D Min Max Floor Ceiling Round Mod Quotient Boole \
    If Which Switch Piecewise KroneckerDelta UnitStep Coefficient Collect Numerator Denominator \
    Cancel Apart Series Normal Limit Rationalize Chop Det Tr Norm Product Binomial Factorial Gamma \
    Prime Replace Cases Select Count Position Extract Lookup Association Fold Nest Inner Outer Out \
    Evaluate Unevaluated Hold Subtract Divide Minus Complex Rational Import Environment ToString \
    Symbol Dot NonCommutativeMultiply CenterDot RandomInteger RandomPrime PowerExpand Refine \
    Variables";

pub fn is_in(words: &str, name: &str) -> bool {
    words.split(' ').any(|word| word == name)
}

pub fn is_harmless(head: &str) -> bool {
    is_in(HARMLESS, head) || is_in(USES_OF_A_BASIS, head) || head.starts_with("FCLoop") || head.ends_with('Q')
}
