(* ::Package:: *)

(* Run this with: wolframscript -file Tutorial.wl
   It writes kite.preferred, samples.m and good.preferred into the current directory. *)

Needs["ImproveMasters`"];

(* The short way needs no reduction. Define the family as for FIRE, and reduce with "#preferred kite.preferred".
   If FIRE knows symmetries, pass its masters with "Masters" instead of turning ours off. *)
Internal = {k1, k2}; External = {p}; Replacements = {p^2 -> s};
Propagators = {ma - k1^2, mb - (k1 + p)^2, -k2^2, 1 - (k2 + p)^2, ma - (k1 - k2)^2};
Print[Length[ChooseMasters["Symmetries" -> False, "Preferred" -> "kite.preferred"]], " good masters for the kite"];

(* The long way is exact, and can avoid long polynomials too. It is the workflow of A. V. Smirnov and V. A. Smirnov,
   "How to choose master integrals", arXiv:2002.08042, here on one sector of the paper's three-loop vertex. *)

(* 1. A first reduction gives some masters. In a FIRE session: Tables2Masters["first.tables"]. *)
masters = {{1, {0, 1, 0, 1, 1, 1, 0, 0, 1, 0, 0, 0}}, {1, {0, 1, 0, 1, 1, 1, 0, 0, 2, 0, 0, 0}}};

(* 2. List the samples, and have FIRE reduce them with "#integrals samples.m". *)
samples = SampleIntegrals[masters];
Put[samples, "samples.m"];
Print[Length[samples], " samples to reduce"];

(* 3. Load that reduction. In a FIRE session: Tables2Rules["samples.tables", Identity, False]. *)
rules = Get[FileNameJoin[{ParentDirectory[DirectoryName[ExpandFileName[$InputFileName]]], "Examples", "one-sector.m"}]];
Print["bad factors before: ", FindBadFactorsInRules[rules]];

(* 4. Improve each level, from the lowest up. ImproveMasters[rules, All, 10] does the same in one call. *)
preferred = {};
Do[
  {rules, changed} = ImproveMasters[rules, level, 10];
  preferred = Join[preferred, changed],
  {level, Union[IntegralLevel /@ First /@ rules]}];
Print["bad factors after: ", FindBadFactorsInRules[rules]];

(* 5. A factor that is left now, at masters of a lower level, points to a relation that the reduction
   missed. BadRelationParts names the masters; FindMasterRelations finds the relation from the family,
   and SubstituteRuleIntoRules applies it. *)
Print["terms still bad: ", BadRelationParts[rules]];

(* 6. Run the real reduction with "#preferred good.preferred". *)
Put[List @@@ preferred, "good.preferred"];
