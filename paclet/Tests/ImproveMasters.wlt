(* The same cases run in a Wolfram kernel (run.wls) and under Mathics3 (the project's tests). *)

Needs["ImproveMasters`"];

(* One sector with the master g11, and below it the master g10. Only g21 makes a good basis. *)
{g11, g21, g12, g10, g20, g00} = G[1, #] & /@ {{1, 1}, {2, 1}, {1, 2}, {1, 0}, {2, 0}, {0, 0}};
bad = 16 - 4 d - 10 s + 3 d s;
rules = {
  g21 -> {{g11, (d - 3)/bad}, {g10, 1/bad}},
  g12 -> {{g11, (d s - 7)/bad}},
  g20 -> {{g10, (d - 2)/2}},
  g00 -> {}};
improved = {
  g12 -> {{g10, -(d s - 7)/((d - 3) bad)}, {g21, (d s - 7)/(d - 3)}},
  g20 -> {{g10, (d - 2)/2}},
  g00 -> {},
  g11 -> {{g10, -1/(d - 3)}, {g21, bad/(d - 3)}},
  g21 -> {{g21, 1}}};

asSums[list_] := Replace[list, (left_ -> pairs_List) :> (left -> Total[Times @@@ pairs]), {1}];
sameRules[a_, b_] := First /@ a === First /@ b &&
  MatchQ[Together /@ (Last /@ asSums[a] - Last /@ asSums[b]), {0 ...}];
quiet = "Quiet" -> True;

(* ImproveMasters *)

VerificationTest[Last[ImproveMasters[rules, 2, quiet]], {g21}, TestID -> "preferred"]
VerificationTest[sameRules[First[ImproveMasters[rules, 2, 10, quiet]], improved], True, TestID -> "new rules"]
VerificationTest[Last[First[ImproveMasters[rules, quiet]]], g21 -> {{g21, 1}}, TestID -> "all levels"]
VerificationTest[Last[ImproveMasters[rules, All, quiet]], {g21}, TestID -> "level All"]
VerificationTest[ImproveMasters[rules, 1], {rules, {}}, TestID -> "nothing to change"]
VerificationTest[ImproveMasters[{}, 3], {{}, {}}, TestID -> "no rules"]
VerificationTest[Last[ImproveMasters[Append[rules, g11 -> {{g11, 1}}], quiet]], {g21}, TestID -> "rule for a master"]
VerificationTest[
  With[{new = First[ImproveMasters[asSums[rules], quiet]]}, {sameRules[new, improved], new[[3]], Last[new]}],
  {True, g00 -> 0, g21 -> g21}, TestID -> "sum form"]
VerificationTest[
  ImproveMasters[{g21 -> {{g11, ((d + s)^2 - d^2 - 2 d s)/(s (d s - 4))}}}, quiet],
  {{g11 -> {{g21, (d s - 4)/s}}, g21 -> {{g21, 1}}}, {g21}}, TestID -> "unsimplified coefficient"]
VerificationTest[
  sameRules[
    First[ImproveMasters[{g21 -> {{g11, (2^200/3) s^-2/(d + 10^30 s)}}}, quiet]],
    {g11 -> {{g21, 3 s^2 (d + 10^30 s)/2^200}}, g21 -> {{g21, 1}}}],
  True, TestID -> "big integers, rationals and negative powers"]

(* Options *)

VerificationTest[PreferredMasters[rules, quiet], {g21}, TestID -> "preferred alone"]
VerificationTest[PreferredMasters[rules, quiet, "Engine" -> "flint", "Threads" -> 2], {g21}, TestID -> "engine and threads"]
VerificationTest[PreferredMasters[rules, {Quiet -> True}], {g21}, TestID -> "options as a list of symbols"]
VerificationTest[PreferredMasters[rules /. d -> n, quiet, "Dimension" -> n], {g21}, TestID -> "named dimension"]
VerificationTest[PreferredMasters[rules /. d -> D, quiet], {g21}, TestID -> "dimension D"]
VerificationTest[PreferredMasters[rules /. d -> \[Epsilon], quiet], {g21}, TestID -> "dimension epsilon"]
VerificationTest[PreferredMasters[rules /. d -> n, quiet], {}, {ImproveMasters::nodim}, TestID -> "no dimension"]
VerificationTest[PreferredMasters[rules, quiet, "Pin" -> {g11}], {}, {ImproveMasters::stuck}, TestID -> "pinned"]
VerificationTest[
  MemberQ[PreferredMasters[rules, quiet, "Exclude" -> g21], g21], False, {ImproveMasters::stuck}, TestID -> "excluded"]
VerificationTest[PreferredMasters[rules, quiet, "Budget" -> 1], {}, {ImproveMasters::stuck}, TestID -> "budget"]

VerificationTest[
  PreferredMasters[rules /. g12 -> G[1, {1, 3}] /. (d - 2) -> eps, quiet], $Failed, {ImproveMasters::badarg}, TestID -> "two dimensions"]
VerificationTest[
  sameRules[First[ImproveMasters[rules /. (d - 2) -> 2 - 2 eps, quiet, "Set" -> {eps -> (4 - d)/2}]], improved],
  True, TestID -> "set a variable"]
VerificationTest[PreferredMasters[rules, quiet, "AllMasters" -> True], {g10, g21}, TestID -> "all masters"]
VerificationTest[
  PreferredMasters[{B[7, 2, 1] -> B[7, 1, 1]/(d + s)}, quiet, "FamilyFirst" -> True, "Family" -> {7 -> 8}],
  {B[8, 2, 1]}, TestID -> "family first"]
VerificationTest[
  PreferredMasters[Table[G[k, {2}] -> G[k, {1}]/(d + s), {k, 5}], quiet, "Budget" -> 0], {}, {ImproveMasters::stuck},
  TestID -> "one message for all sectors"]
VerificationTest[
  With[{report = PreferredMasters[Take[rules, 2], quiet, "Report" -> True]},
    {report["Result"], report["Good"], #["Outcome"] & /@ report["Sectors"], First[report["MoreSamples"]],
      Last[report["Sectors"]]["BadFactorsBefore"]}],
  {{g21}, False, {"untested", "cured"}, g20, {bad}}, TestID -> "report"]
VerificationTest[
  {#["Factor"], #["Masters"]} & /@ ImproveMasters[rules, quiet, "Report" -> True]["HiddenFactors"],
  {{bad, {g10}}}, TestID -> "hidden factors"]

(* Names and heads *)

improvesWith[change_] := sameRules[First[ImproveMasters[rules /. change, quiet]], improved /. change];

VerificationTest[improvesWith /@ {s -> S$1, s -> \[Mu], s -> Pi, s -> N}, {True, True, True, True}, TestID -> "names"]
VerificationTest[improvesWith /@ {s -> other`s, s -> other`d, G -> other`G}, {True, True, True}, TestID -> "contexts"]
VerificationTest[improvesWith /@ {s -> x[1], s -> Subscript[m, 1], s -> Subscript[m, d]}, {True, True, True}, TestID -> "opaque"]
VerificationTest[
  (ImproveMasters[rules /. #, quiet] === (ImproveMasters[rules, quiet] /. #)) & /@ {
    G[1, i_] :> GLI["box", i], G[1, i_] :> GLI[box, i], G[1, {i__}] :> j[box, i], G[1, {i__}] :> box[i],
    G[1, i_] :> INT["box", Count[i, _?Positive], Sign[i] . {1, 2}, Total[i], 0, i]},
  {True, True, True, True, True}, TestID -> "heads of other programs"]

(* Files *)

directory = CreateDirectory[];
saved[name_, text_] := With[{file = FileNameJoin[{directory, name}]},
  With[{stream = OpenWrite[file]}, WriteString[stream, text]; Close[stream]]; file];
table = saved["rules.m", "{
  G[1, {2, 1}] -> {{G[1, {1, 1}], (d - 3)/(16 - 4 d - 10 s + 3 d s)}, {G[1, {1, 0}], 1/(16 - 4 d - 10 s + 3 d s)}},
  G[1, {1, 2}] -> {{G[1, {1, 1}], (d s - 7)/(16 - 4 d - 10 s + 3 d s)}},
  G[1, {2, 0}] -> {{G[1, {1, 0}], (d - 2)/2}},
  G[1, {0, 0}] -> {}}"];

VerificationTest[sameRules[First[ImproveMasters[table, quiet]], improved], True, TestID -> "file"]
VerificationTest[
  With[{output = FileNameJoin[{directory, "new.m"}]},
    {ImproveMasters[File[table], quiet, "Output" -> output] === {output, {g21}}, sameRules[Get[output], improved]}],
  {True, True}, TestID -> "file to file"]
VerificationTest[ImproveMasters[FileNameJoin[{directory, "none.m"}]], $Failed, {ImproveMasters::file}, TestID -> "no file"]
VerificationTest[
  LevelPart[saved["code.m", "{Exit[2, 1] -> d Exit[1, 1]}"], 2], $Failed, {ImproveMasters::symbol}, TestID -> "text is not code"]

DeleteDirectory[directory, DeleteContents -> True];

(* The other functions of FIRE's module *)

twoSectors = Join[rules, rules /. G[1, i_] :> G[2, i]];

VerificationTest[Last[ImproveMastersStep[twoSectors, 2, quiet]], {g21}, TestID -> "one step"]
VerificationTest[
  Last[ImproveMastersStep[First[ImproveMastersStep[twoSectors, 2, quiet]], 2, quiet]], {G[2, {2, 1}]}, TestID -> "next step"]
VerificationTest[
  LevelPart[rules, 2], {g21 -> {{g11, (d - 3)/bad}}, g12 -> {{g11, (d s - 7)/bad}}}, TestID -> "level part"]
VerificationTest[
  FindBadFactorsInCoefficient[(d^2 + 1) (d - 4) (s - 1)/Expand[-2 s bad^2]], Sort[{1 + d^2, bad}], TestID -> "both sides"]
VerificationTest[
  Expand[FindBadFactorsInCoefficient /@ {1/(d s - 4), 4 d m^2 - 3 d s - 16 m^2 + 10 s} -
    {{4 - d s}, {16 m^2 - 4 d m^2 - 10 s + 3 d s}}],
  {{0}, {0}}, TestID -> "sign"]
VerificationTest[FindBadFactorsInCoefficient[1/(s + t + 1), #] & /@ {2, 3}, {{1 + s + t}, {}}, TestID -> "length is exclusive"]
VerificationTest[FindBadFactorsInCoefficient /@ {0, 2/3, d}, {{}, {}, {}}, TestID -> "no factors"]
VerificationTest[
  FindBadFactorsInCoefficient[1/(# + s), quiet] & /@ {D, other`d}, {{D + s}, {other`d + s}}, TestID -> "other dimensions"]
VerificationTest[FindBadFactorsInCoefficient[1/(n + s)], {}, {ImproveMasters::nodim}, TestID -> "coefficient without dimension"]
VerificationTest[FindBadFactorsInRules[rules], {bad}, TestID -> "factors in rules"]
VerificationTest[
  {FindBadFactorsInRules[improved, 1], FindBadFactorsInRules[improved, 2], FindBadFactorsInRules[improved, 2, True]},
  {{}, {bad}, {}}, TestID -> "factors by level"]
VerificationTest[FindBadFactorsInRules[{g21 -> {{g11, Expand[s bad]/bad}}}], {}, TestID -> "cancelled first"]
VerificationTest[
  BadRelationParts[rules], {g21 -> {{g11, {bad}}, {g10, {bad}}}, g12 -> {{g11, {bad}}}}, TestID -> "bad parts"]
VerificationTest[BadRelationParts[improved, 2, True, 10], {}, TestID -> "no bad parts"]
VerificationTest[
  SubstituteRuleIntoRules[{g11 -> {{g11, 1}}, g21 -> {{g11, s}, {g10, -s d}}, g12 -> {{g11, 2}, {g10, d}}}, g11 -> {{g10, d}}],
  {g21 -> {}, g12 -> {{g10, 3 d}}, g11 -> {{g10, d}}}, TestID -> "substitute"]
VerificationTest[sameRules[ReplaceIntegralInRules[rules, g11 -> g21], improved], True, TestID -> "replace"]
VerificationTest[Sort[Last[RelationSum2List[g21 -> (g11 + s g10)/d]]], {{g10, s/d}, {g11, 1/d}}, TestID -> "sum to list"]
VerificationTest[RelationSum2List[g00 -> 0], g00 -> {}, TestID -> "zero to list"]
VerificationTest[RelationList2Sum /@ {g21 -> {{g11, d}, {g10, 1}}, g00 -> {}}, {g21 -> d g11 + g10, g00 -> 0}, TestID -> "list to sum"]
VerificationTest[
  IntegralLevel /@ {G[1, {2, 0, -1, 1}], GLI["a", {1, 0}], j[a, 1, 1, 3], box[0, -1]}, {2, 1, 3, 0}, TestID -> "level"]
VerificationTest[IntegralSector[G[1, {2, 0, -1, 1}]], {1, 0, 0, 1}, TestID -> "sector"]
VerificationTest[IntegralComplexity[G[1, {3, 0, -2, 1}]], 4, TestID -> "complexity"]
VerificationTest[SelectNPos[{g11, g10, g21, g00}, 2], {g11, g21}, TestID -> "select"]
VerificationTest[SampleIntegrals[rules], {g10, g20, g11, g21, g12, G[1, {2, 2}]}, TestID -> "samples of rules"]
VerificationTest[SampleIntegrals[{g21}, 1], {g11, g21, g12}, TestID -> "samples of masters"]
VerificationTest[SampleIntegrals[{{1, {1, 0}}}], {{1, {1, 0}}, {1, {2, 0}}}, TestID -> "samples of FIRE's pairs"]

(* Families and amplitudes *)

bubble = {{k}, {p}, {m2 - k^2, m2 - (k + p)^2}, {p^2 -> s}};
topology = FCTopology["bubble", {SFAD[{k, m2}], SFAD[{k + p, m2}]}, {k}, {p}, {Hold[SPD][p] -> s}, {}];

VerificationTest[IntegralLevel /@ ChooseMasters[Sequence @@ bubble, quiet], {1, 2}, TestID -> "choose from four lists"]
VerificationTest[Length[ChooseMasters[Sequence @@ bubble, "Symmetries" -> False, quiet]], 3, TestID -> "no symmetries"]
VerificationTest[ChooseMasters[Sequence @@ bubble, "Cuts" -> {1, 2}, "Problem" -> 7, quiet], {G[7, {1, 1}]}, TestID -> "cuts"]
VerificationTest[
  Block[{Internal = {k}, External = {p}, Propagators = bubble[[3]], Replacements = {p^2 -> s}},
    IntegralSector /@ ChooseMasters["TopSectors" -> {1, 0}, quiet]],
  {{1, 0}}, TestID -> "choose from the session"]
VerificationTest[Last[ChooseMasters[topology, quiet]], GLI["bubble", {1, 1}], TestID -> "choose from a topology"]
VerificationTest[ChooseMasters[{k}, {p}, {k^2}, {p^2 -> s}], $Failed, {ImproveMasters::malformed}, TestID -> "incomplete family"]
VerificationTest[
  Sort[List @@ First[FindMasterRelations[{g10, G[1, {0, 1}], g11}, bubble, quiet]]],
  {G[1, {0, 1}], g10}, TestID -> "equal masters"]
VerificationTest[
  Together[InsertRules[cf Log[s] g21 + I g20, rules, quiet] - (cf Log[s] g21 + I g20 /. asSums[rules])],
  0, TestID -> "insert"]
VerificationTest[
  Together[First[InsertRules[{cf g12}, rules, "Basis" -> {g21}, quiet]] - (cf g12 /. asSums[improved])],
  0, TestID -> "insert in another basis"]
VerificationTest[
  Together[(g20 /. ReduceIntegrals[{g20}, bubble, "Basis" -> {g10, g11}, quiet]) - {{g10, (2 - d)/(2 m2)}}],
  {{0, 0}}, TestID -> "reduce"]
VerificationTest[
  Together[InsertRules[cf g20, {}, "Definition" -> bubble, "Basis" -> {g10, g11}, quiet] - cf (2 - d)/(2 m2) g10],
  0, TestID -> "insert with a definition"]
VerificationTest[
  Together[(m2 /. Last[MasterEquations[bubble, "Basis" -> {g10, g11}, "Dimension" -> eps, quiet]])[[1]] - {(1 - eps)/m2, 0}],
  {0, 0}, TestID -> "differential equations"]
VerificationTest[FindMasterRelations[Automatic, bubble, quiet], {}, TestID -> "relations without a table"]
VerificationTest[
  With[{found = ChooseMasters[Sequence @@ bubble, "Targets" -> {g21, g20}, "Report" -> True, quiet]},
    {found["WholeFamily"], found["Forecast"]["Targets"]}],
  {True, 2}, TestID -> "forecast"]

VerificationTest[
  Together[(g20 /. ReduceIntegrals[{g20}, bubble, "Masters" -> {g10, g11}, "Basis" -> {g10, g11}, quiet]) - (2 - d)/(2 m2) g10],
  0, TestID -> "reduce from the reducer's masters"]
VerificationTest[
  With[{moved = ApplyBasis[{g20 -> {{g10, (2 - d)/(2 m2)}}}, {g20}, "Inverse" -> True, quiet]},
    {moved[[1]] === Append[moved[[2]], g20 -> {{g20, 1}}], Together[moved[[2, 1, 2, 1, 2]] moved[[3, 1, 2, 1, 2]]]}],
  {True, 1}, TestID -> "apply a basis"]
VerificationTest[
  Together[(g10 /. Last[ApplyBasis[{g21 -> {{g10, (2 - d)/(2 m2 (4 m2 - s))}, {g11, (3 - d)/(4 m2 - s)}}}, {g20, g11},
    "Definition" -> bubble, quiet]]) - {{g20, 2 m2/(2 - d)}}],
  {{0, 0}}, TestID -> "apply a basis with a definition"]

(* Masters that are sums *)

canonical = {f[1] -> eps g20, f[2] -> eps Sqrt[s (s - 4 m2)] g21};

VerificationTest[
  With[{found = MasterEquations[bubble, "Basis" -> canonical, "Report" -> True, quiet]},
    {found["Form"], found["Names"], Length[found["Letters"]], found["Spoilers"], found["Masters"] - (Last /@ canonical),
     Chop[N[eps D[Log[found["Letters"]], s] . found["ConstantMatrices"] - (s /. found["Matrices"]) /. {s -> -3, m2 -> 2, eps -> 1/7}]]} /.
      {s -> -3, m2 -> 2}],
  {"Canonical", {f[1], f[2]}, 3, {}, {0, 0}, {{0, 0}, {0, 0}}}, TestID -> "canonical equations"]
VerificationTest[
  With[{found = MasterEquations[bubble, "Basis" -> {eps g20, eps s g21}, "Report" -> True, quiet]},
    {found["Form"], #["Position"] & /@ found["Spoilers"], found["Letters"]}],
  {"Linear", {2}, {}}, TestID -> "a master that spoils the form"]
VerificationTest[
  Together[(g21 /. ReduceIntegrals[{g21}, bubble, "Basis" -> canonical, quiet]) - {{f[2], 1/(eps Sqrt[s (s - 4 m2)])}} /. {s -> -3, m2 -> 2}],
  {{0, 0}}, TestID -> "reduce to sums"]
VerificationTest[
  Together[InsertRules[cf g21, {}, "Definition" -> bubble, "Basis" -> {a -> g20, b -> I Sqrt[s] g21}, quiet] + I cf b/Sqrt[s]],
  0, TestID -> "insert in a basis of sums"]
VerificationTest[
  Together[(g10 /. Last[ApplyBasis[{g20 -> {{g10, (2 - d)/(2 m2)}}}, {a -> Sqrt[m2] g20}, quiet]]) - {{a, 2 Sqrt[m2]/(2 - d)}}],
  {{0, 0}}, TestID -> "apply a basis of sums"]

(* Canonical bases *)

VerificationTest[
  MasterEquations[bubble, "Basis" -> ChooseMasters[Sequence @@ bubble, "Canonical" -> True, quiet], "Report" -> True, quiet]["Form"],
  "Canonical", TestID -> "choose a canonical basis"]
VerificationTest[
  With[{found = ChooseMasters[Sequence @@ bubble, "Canonical" -> True, "Pin" -> {f[1] -> 3 g20}, "Report" -> True, quiet]},
    {found["Good"], First[found["Result"]], #["Count"], #["Singles"], #["Names"], Length[#["Letters"]], #["Obstacles"]} &[found["Canonical"]]],
  {True, 3 g20, 2, 2, {f[1], master[2]}, 3, {}}, TestID -> "a canonical basis around a pinned master"]
VerificationTest[
  With[{found = MasterEquations[bubble, "Canonical" -> True, "Report" -> True, quiet]},
    {found["Form"], Chop[N[eps D[Log[found["Letters"]], s] . found["ConstantMatrices"] - (s /. found["Matrices"]) /. {s -> -3, m2 -> 2, eps -> 1/7}]]}],
  {"Canonical", {{0, 0}, {0, 0}}}, TestID -> "equations in a canonical basis"]
VerificationTest[
  Length[ChooseMasters[{k, l}, {p}, {1 - k^2, 1 - l^2, 1 - (k + l + p)^2, -(k + p)^2, -(l + p)^2}, {p^2 -> s},
    "TopSectors" -> 7, "Canonical" -> True, quiet]],
  3, {ImproveMasters::noncanonical}, TestID -> "an elliptic sector"]

(* Failures *)

VerificationTest[MasterEquations[bubble, "Basis" -> {Sqrt[s] g20 + g21}], $Failed, {ImproveMasters::radical}, TestID -> "different roots"]

improveWith[coefficient_] := ImproveMasters[{g21 -> {{g11, coefficient}}}, 2];

VerificationTest[ImproveMasters[{g21}, 2], $Failed, {ImproveMasters::malformed}, TestID -> "not a rule"]
VerificationTest[ImproveMasters[undefined, 2], $Failed, {ImproveMasters::malformed}, TestID -> "not a list"]
VerificationTest[ImproveMasters[{g21 -> g11 g10}], $Failed, {ImproveMasters::malformed}, TestID -> "not linear"]
VerificationTest[ImproveMasters[{g21 -> G[1, {1}]}], $Failed, {ImproveMasters::malformed}, TestID -> "index count"]
VerificationTest[improveWith[Gamma[d]], $Failed, {ImproveMasters::malformed}, TestID -> "function of the dimension"]
VerificationTest[improveWith["d"], $Failed, {ImproveMasters::malformed}, TestID -> "string"]
VerificationTest[improveWith[0.5 d], $Failed, {ImproveMasters::inexact}, TestID -> "real"]
VerificationTest[improveWith[I d], $Failed, {ImproveMasters::inexact}, TestID -> "complex"]
VerificationTest[improveWith[d Sqrt[s]], $Failed, {ImproveMasters::radical}, TestID -> "radical"]
VerificationTest[improveWith[1/((d + 1)^2 - d^2 - 2 d - 1)], $Failed, {ImproveMasters::zeroden}, TestID -> "zero denominator"]
VerificationTest[improveWith[ComplexInfinity], $Failed, {ImproveMasters::zeroden}, TestID -> "infinity"]
VerificationTest[improveWith[(d + s)^1000000000], $Failed, {ImproveMasters::limit}, TestID -> "huge power"]
VerificationTest[ImproveMasters[{g21 -> d g11, g11 -> g21}], $Failed, {ImproveMasters::inconsistent}, TestID -> "cycle"]
VerificationTest[ReplaceIntegralInRules[rules, g11 -> g20], $Failed, {ImproveMasters::exchange}, TestID -> "impossible exchange"]
VerificationTest[ImproveMasters[rules, -1], $Failed, {ImproveMasters::badarg}, TestID -> "bad level"]
VerificationTest[ImproveMasters[rules, "Speed" -> 1], $Failed, {ImproveMasters::badarg}, TestID -> "unknown option"]
VerificationTest[ImproveMasters[rules, "Engine" -> "steam"], $Failed, {ImproveMasters::badarg}, TestID -> "unknown engine"]
VerificationTest[LevelPart[rules], $Failed, {ImproveMasters::badarg}, TestID -> "too few arguments"]
VerificationTest[IntegralLevel[s], $Failed, {ImproveMasters::malformed}, TestID -> "not an integral"]

VerificationTest[PreferredMasters[rules, quiet], {g21}, TestID -> "usable after failures"]
