#!/usr/bin/env wolframscript
(* Runs the test suite: wolframscript -file run.wls
   It tests the installed package, which it finds as any other session would. *)

tests = DirectoryName[ExpandFileName[$InputFileName]];
If[FindFile["ImproveMasters`"] === $Failed,
  Print["The kernel does not find ImproveMasters`: install it first."]; Exit[2]];
Print["testing ", FindFile["ImproveMasters`"]];
Needs["ImproveMasters`"];

report = TestReport[FileNameJoin[{tests, "ImproveMasters.wlt"}]];
Scan[Print["failed: ", #["TestID"]] &, Select[Values[report["TestResults"]], #["Outcome"] =!= "Success" &]];
Print[report["TestsSucceededCount"], " passed, ", report["TestsFailedCount"], " failed"];
Exit[If[report["TestsFailedCount"] === 0 && report["TestsSucceededCount"] > 0, 0, 1]];
