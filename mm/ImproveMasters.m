(* ::Package:: *)

(* Chooses Feynman master integrals that keep spurious factors out of denominators, after
   A. V. Smirnov and V. A. Smirnov, arXiv:2002.08042. This file only carries expressions to the
   native library and back. *)

(* FIRE 6.4 defines its own module in Global`, where its names would hide ours. *)
Scan[
  If[Names[#] =!= {} && ToExpression[#, InputForm, OwnValues] === {}, Unprotect[#]; Remove[#]] &,
  ("Global`" <> #) & /@ {"ImproveMasters", "ImproveMastersStep", "LevelPart", "FindBadFactorsInCoefficient",
    "FindBadFactorsInRules", "BadRelationParts", "SubstituteRuleIntoRules", "ReplaceIntegralInRules",
    "RelationSum2List", "RelationList2Sum", "IntegralLevel", "IntegralSector", "IntegralComplexity", "SelectNPos"}];

BeginPackage["ImproveMasters`"];

(* Forget an earlier load. *)
Unprotect["ImproveMasters`*"];
Quiet[ClearAll["ImproveMasters`*", "ImproveMasters`Private`*"]];

ChooseMasters::usage = "ChooseMasters[] gives a small good basis of masters for the family in FIRE's Internal, External, Propagators and Replacements, with no reduction. ChooseMasters[internal, external, propagators, replacements] takes those lists, and ChooseMasters[family] an FCTopology, a list of them or a file name. With \"Canonical\" -> True it gives a canonical basis, as sums of integrals with square roots. The result holds with high probability.";
ReduceIntegrals::usage = "ReduceIntegrals[targets, family] gives rules for the targets in terms of the masters of ChooseMasters, or of the option \"Basis\". The family is given as for ChooseMasters and defaults to FIRE's. The rules hold with high probability.";
MasterEquations::usage = "MasterEquations[family] gives {masters, {x -> matrix, ...}}, where the derivative of the masters by each invariant x is matrix . masters. The family defaults to FIRE's. The option \"Basis\" takes integrals or sums of them, with square roots, and \"Canonical\" -> True finds a canonical basis. With \"Report\" -> True it gives an association that also has the form of the equations, the letters and their constant matrices. The result holds with high probability.";
FindMasterRelations::usage = "FindMasterRelations[rules, family] gives the relations between the masters of the rules that follow from the symmetries and the identities of the family, which is given as for ChooseMasters and defaults to FIRE's. A list of masters or a file name may stand for the rules, and Automatic for the list of ChooseMasters.";
ApplyBasis::usage = "ApplyBasis[rules, basis] gives {newRules, change}: the rules in terms of the listed masters, and rules for the old masters in terms of the new. The rules for the new masters come from the rules themselves, or from the option \"Using\" or \"Definition\". With \"Inverse\" -> True the inverse change comes third.";
InsertRules::usage = "InsertRules[amplitude, rules] gives the amplitude, or a list or rules of them, in terms of the masters and collected by them. The option \"Basis\" moves it to other masters, and with the option \"Definition\" the rules that are missing are computed.";
ImproveMasters::usage = "ImproveMasters[rules, level, length] gives {newRules, preferred}: the rules in a basis with no bad denominators at that level, and every master of each changed sector. The level defaults to All. A factor with more than length terms (default Infinity) is bad too. A file name may stand for the rules.";
ImproveMastersStep::usage = "ImproveMastersStep[rules, level, length] is like ImproveMasters, but changes one bad sector only.";
PreferredMasters::usage = "PreferredMasters[rules, level, length] gives the preferred masters of ImproveMasters alone, without rewriting the rules.";
SampleIntegrals::usage = "SampleIntegrals[masters, dots] gives, for each sector of the masters, the corner integral and those with up to dots (default 2) indices equal to 2. Rules or a file name may stand for the masters.";
LevelPart::usage = "LevelPart[rules, level] gives the rules whose left side has that level, with only that level's terms on the right.";
FindBadFactorsInCoefficient::usage = "FindBadFactorsInCoefficient[expr, length] gives the bad irreducible factors of the numerator and the denominator of expr.";
FindBadFactorsInRules::usage = "FindBadFactorsInRules[rules, level, onlyCurrent, length] gives the bad factors of all denominators. A positive level keeps the left sides of that level; onlyCurrent then keeps only that level on the right too.";
BadRelationParts::usage = "BadRelationParts[rules, level, onlyCurrent, length] gives rules integral -> {{master, {bad factors}}, ...} for the terms with a bad denominator. It selects as FindBadFactorsInRules does.";
SubstituteRuleIntoRules::usage = "SubstituteRuleIntoRules[rules, rule] substitutes rule on every right side, and puts it last in place of any earlier rule for its left side.";
ReplaceIntegralInRules::usage = "ReplaceIntegralInRules[rules, old -> new] makes new, which must have a rule, a master in place of old.";
RelationSum2List::usage = "RelationSum2List[rule] turns a rule to a sum into a rule to a list of {integral, coefficient}.";
RelationList2Sum::usage = "RelationList2Sum[rule] turns a rule to a list of {integral, coefficient} into a rule to a sum.";
IntegralLevel::usage = "IntegralLevel[integral] gives the number of positive indices.";
IntegralSector::usage = "IntegralSector[integral] gives a 1 for each positive index and a 0 for each other.";
IntegralComplexity::usage = "IntegralComplexity[integral] gives the number of dots plus the sizes of the negative indices.";
SelectNPos::usage = "SelectNPos[integrals, n] gives the integrals of level n.";

Begin["`Private`"];

$version = "0.1.0";

ImproveMasters::malformed = "Malformed input: `1`.";
ImproveMasters::inexact = "Not an exact rational function: `1`.";
ImproveMasters::radical = "Not a rational function: `1`.";
ImproveMasters::zeroden = "Division by zero: `1`.";
ImproveMasters::inconsistent = "Inconsistent rules: `1`.";
ImproveMasters::exchange = "Impossible exchange: `1`.";
ImproveMasters::limit = "Input too large: `1`.";
ImproveMasters::file = "File error: `1`.";
ImproveMasters::engine = "No arithmetic engine: `1`.";
ImproveMasters::badarg = "Invalid argument: `1`.";
ImproveMasters::unlucky = "The random points were unlucky at every attempt: `1`.";
ImproveMasters::internal = "The computation failed: `1`.";
ImproveMasters::nolib = "The native library cannot be loaded: `1`. Install the package again.";
ImproveMasters::version = "Mismatched installation: `1`. Install the package again and restart the kernel.";
ImproveMasters::symbol = "The name `1` in the file is not a free symbol here. Rename it with the option \"Set\", or use the option \"Output\".";
ImproveMasters::noncanonical = "No complete canonical basis was found. `1`";
ImproveMasters::stuck = "No good basis was found for `1`. The option \"Report\" gives all findings as an expression.";
ImproveMasters::nodim = "Only the length of factors can be judged, because `1`. The option \"Dimension\" names the dimension.";

warn[tag_String, text_] := Message[MessageName[ImproveMasters, tag], text];
fail[tag_String, text_] := (warn[tag, text]; $Failed);

(* The native files lie beside this one when it is installed, and one level up in a paclet. *)

$here = DirectoryName[ExpandFileName[
  If[StringContainsQ[$InputFileName, "ImproveMasters." ~~ ("m" | "wl") ~~ EndOfString],
    $InputFileName, FindFile["ImproveMasters`"]]]];

{$libraryName, $workerName} = Switch[$OperatingSystem,
  "Windows", {"improve_masters_link.dll", "improve-masters.exe"},
  "MacOSX", {"libimprove_masters_link.dylib", "improve-masters"},
  _, {"libimprove_masters_link.so", "improve-masters"}];

resource[name_] := With[
  {places = FileNameJoin[{$here, #, $SystemID, name}] & /@
     {"ImproveMastersResources", FileNameJoin[{"..", "LibraryResources"}]}},
  First[Join[Select[places, FileExistsQ], places]]];

(* Loads on first use, and tries again after a failure. *)
loaded[] := With[{file = resource[$libraryName], bytes = LibraryDataType[ByteArray]},
  If[FileExistsQ[file],
    $start = Quiet[LibraryFunctionLoad[file, "improve_masters_start", {{bytes, "Constant"}}, bytes]];
    $poll = Quiet[LibraryFunctionLoad[file, "improve_masters_poll", {Integer}, bytes]];
    $finish = Quiet[LibraryFunctionLoad[file, "improve_masters_finish", {Integer}, "Void"]]];
  If[MatchQ[Head /@ {$start, $poll, $finish}, {LibraryFunction ..}],
    loaded[] = True,
    warn["nolib", file <> ": " <> Which[!FileExistsQ[file], "there is no such file",
      StringQ[LibraryLink`$LibraryError], LibraryLink`$LibraryError, True, "the system gives no reason"]];
    False]];

(* One call: start a job, relay what it says, and finish it also after an abort. *)

call[operation_String, options_List, arguments_List] := If[loaded[],
  Module[{job, reply},
    WithCleanup[
      job = received[$start[BinarySerialize[
        {$version, operation, Append[options, "Worker" -> resource[$workerName]], arguments}]]],
      reply = job;
      While[MatchQ[reply, {"Started" | "Waiting" | "Print" | "Warning", ___}],
        relay[reply];
        reply = received[$poll[Last[job]]]],
      If[MatchQ[job, {"Started", _}], $finish[Last[job]]]];
    outcome[reply, arguments]],
  $Failed];

received[bytes_] := If[Head[bytes] === ByteArray,
  BinaryDeserialize[bytes],
  {"Failure", "internal", "the library gave no answer"}];

relay[{"Print", text_}] := Print[text];
relay[{"Warning", tag_, text_}] := warn[tag, text];

outcome[{"Failure", tag_, text_}, _] := fail[tag, text];
outcome[{"Result", atoms_List, result_Function}, {input_, ___}] :=
  With[{refused = Select[atoms, StringQ[#] && !freeSymbolQ[#] &]},
    If[refused === {},
      result @@ Join[{Union[signed /@ #] &, input}, If[StringQ[#], Symbol[#], #] & /@ atoms],
      fail["symbol", First[refused]]]];
outcome[_, _] := fail["version", "the library's answer is not understood"];

(* A name in a file must not call Quit, or any other function of the system or of a package. *)
freeSymbolQ[name_] := !StringContainsQ[name, "`" | "_" | "\\" | "["] && Or[
  !NameQ[name],
  MemberQ[{"Global`", $Context}, Context[name]],
  MemberQ[{"G", "GLI", "INT", "j", "d", "C", "D", "E", "K", "N", "O", "Pi", "Epsilon"}, name]];

(* The first term is made positive. The language orders terms by their exponents, last variable first. *)
signed[factor_Plus] := With[{variables = Reverse[Sort[Variables[factor]]]},
  If[negativeTermQ[First[SortBy[List @@ factor, Exponent[#, variables] &]]], Minus /@ factor, factor]];
signed[factor_] := factor;
negativeTermQ[term_] := MatchQ[If[Head[term] === Times, First[term], term], _Integer?Negative];

path[File[name_String]] := ExpandFileName[name];
path[name_String] := ExpandFileName[name];
path[basis_Association] := Normal[basis];
path[other_] := other;

(* The functions that compute natively, with their required arguments and the defaults of the rest. *)

$engineOptions = {"Engine" -> Automatic, "Threads" -> Automatic, "Quiet" -> False,
  "Set" -> {}, "Family" -> {}, "FamilyFirst" -> False};
$factorOptions = Prepend[$engineOptions, "Dimension" -> Automatic];
$steeringOptions = {"Budget" -> Automatic, "Pin" -> {}, "Exclude" -> {}, "Avoid" -> {}, "Report" -> False};
$searchOptions = Join[$factorOptions, $steeringOptions, {"AllMasters" -> False, "Definition" -> None}];
$partOptions = {"TopSectors" -> {}, "Problem" -> Automatic, "Cuts" -> {}, "Symmetries" -> True, "Only" -> {}, "Effort" -> 1};
$listOptions = Join[$engineOptions, $partOptions, {"Masters" -> None, "Targets" -> Automatic, "Quick" -> False}];
$familyOptions = Join[$listOptions, $steeringOptions, {"Level" -> All, "Preferred" -> None, "Derivatives" -> False,
  "Canonical" -> False}];
$basisOptions = Join[$factorOptions, $partOptions, {"Basis" -> {}}];
$reduceOptions = Join[$basisOptions, {"Masters" -> None, "Output" -> None, "Preferred" -> None, "ListFormat" -> Automatic}];
$rewriteOptions = Join[$searchOptions, {"Output" -> None, "Format" -> Automatic}];

optionName[name_Symbol] := SymbolName[name];
optionName[name_] := name;

(* Rules are arguments here, so only what follows the required arguments can be an option. *)
dispatch[f_, required_, defaults_, given_List] := Module[{split, options, unknown},
  split = Min[Length[given], required] +
    LengthWhile[Drop[given, Min[Length[given], required]], !MatchQ[#, _Rule | _RuleDelayed | _List] &];
  options = Flatten[Drop[given, split]];
  If[!(required <= split <= required + Length[defaults]) || !MatchQ[options, {(_Rule | _RuleDelayed) ...}],
    Return[fail["badarg", "wrong arguments for " <> SymbolName[f] <> "; see ?" <> SymbolName[f]]]];
  options = (optionName[First[#]] -> Last[#]) & /@ Join[options, Options[f]];
  unknown = Complement[First /@ options, optionName /@ First /@ Options[f]];
  If[unknown =!= {},
    Return[fail["badarg", SymbolName[f] <> " has no option " <> ToString[First[unknown], InputForm]]]];
  call[SymbolName[f],
    If[MemberQ[{"Output", "Preferred", "Masters", "Definition", "Targets", "Basis", "Denominators", "Using", "Report"}, First[#]], First[#] -> path[Last[#]], #] & /@ options,
    Join[path /@ Take[given, split], Drop[defaults, split - required]]]];

native[f_, required_, defaults_, options_] := (
  Options[f] = options;
  SyntaxInformation[f] = {"ArgumentsPattern" ->
    Join[ConstantArray[_, required], ConstantArray[_., Length[defaults]], {OptionsPattern[]}]};
  f[given___] := dispatch[f, required, defaults, {given}]);

native[ImproveMasters, 1, {All, Infinity}, $rewriteOptions];
native[ImproveMastersStep, 1, {All, Infinity}, $rewriteOptions];
native[PreferredMasters, 1, {All, Infinity}, $searchOptions];
native[SampleIntegrals, 1, {2}, $engineOptions];
native[LevelPart, 2, {}, $engineOptions];
native[FindBadFactorsInCoefficient, 1, {Infinity}, $factorOptions];
native[FindBadFactorsInRules, 1, {0, False, Infinity}, $factorOptions];
native[BadRelationParts, 1, {0, False, Infinity}, $factorOptions];
native[SubstituteRuleIntoRules, 2, {}, $engineOptions];
native[ReplaceIntegralInRules, 2, {}, $engineOptions];
native[RelationSum2List, 1, {}, $engineOptions];
native[RelationList2Sum, 1, {}, $engineOptions];

native[InsertRules, 2, {}, Join[$basisOptions, {"Output" -> None, "Definition" -> None, "Using" -> None}]];
native[ApplyBasis, 2, {}, Join[$engineOptions, $partOptions,
  {"Output" -> None, "Format" -> Automatic, "Definition" -> None, "Using" -> None, "Inverse" -> False}]];

(* FIRE's variables are in Global` or in its own context, by version. The first that holds a list counts. *)
sessionList[name_] := First[Append[Select[Symbol /@ Join[Names[name], Names["*`" <> name]], ListQ],
  If[MemberQ[{"Replacements", "RESTRICTIONS"}, name], {}, None]]];
session[] := sessionList /@ {"Internal", "External", "Propagators", "Replacements", "RESTRICTIONS"};

optionsQ[given___] := MatchQ[Flatten[{given}], {(_Rule | _RuleDelayed) ...}];

ChooseMasters[given___] /; optionsQ[given] := dispatch[ChooseMasters, 1, {}, {session[], given}];
ChooseMasters[internal_List, external_List, propagators_List, replacements_List, given___] :=
  dispatch[ChooseMasters, 1, {}, {{internal, external, propagators, replacements}, given}];
native[ChooseMasters, 1, {}, $familyOptions];
SyntaxInformation[ChooseMasters] = {"ArgumentsPattern" -> {___, OptionsPattern[]}};

(* The family is the last argument, and may be left out. *)
withFamily[f_, options_] := (
  f[first_, given___] /; optionsQ[given] := dispatch[f, 2, {}, {first, session[], given}];
  native[f, 2, {}, options];
  SyntaxInformation[f] = {"ArgumentsPattern" -> {_, _., OptionsPattern[]}});

withFamily[FindMasterRelations, $listOptions];
withFamily[ReduceIntegrals,
  Join[$reduceOptions, {"Format" -> Automatic, "Denominators" -> None, "DenominatorFormat" -> Automatic}]];

MasterEquations[given___] /; optionsQ[given] := dispatch[MasterEquations, 1, {}, {session[], given}];
native[MasterEquations, 1, {}, Join[$reduceOptions, {"Report" -> False, "Canonical" -> False}]];
SyntaxInformation[MasterEquations] = {"ArgumentsPattern" -> {_., OptionsPattern[]}};

(* Indices need no algebra. *)

indices[_[__, list : {__Integer}]] := list;
indices[head_Symbol[_Symbol | _String, list__Integer]] /; head =!= List := {list};
indices[head_Symbol[list__Integer]] /; head =!= List := {list};
indices[other_] := fail["malformed", "not an integral: " <> ToString[other, InputForm]];

ofIndices[f_, function_] := (
  SyntaxInformation[f] = {"ArgumentsPattern" -> {_}};
  f[integral_] := Replace[indices[integral], list_List :> function[list]]);

ofIndices[IntegralLevel, Count[#, _?Positive] &];
ofIndices[IntegralSector, Map[If[# > 0, 1, 0] &, #] &];
ofIndices[IntegralComplexity, Total[Map[If[# > 0, # - 1, -#] &, #]] &];

SyntaxInformation[SelectNPos] = {"ArgumentsPattern" -> {_, _}};
SelectNPos[integrals_List, n_] := With[{levels = IntegralLevel /@ integrals},
  If[MemberQ[levels, $Failed], $Failed, Pick[integrals, levels, n]]];

(* Loaded after this package, FIRE 6.4 defines its module on these symbols. Its definitions are passed over. *)
keepOurs[f_Symbol] := (f /: HoldPattern[SetDelayed[_f, _]] := Null);
Scan[keepOurs[Symbol[#]] &, Names["ImproveMasters`*"]];

End[];

Protect["ImproveMasters`*"];

EndPackage[];
