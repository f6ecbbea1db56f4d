#!/usr/bin/env wolframscript
(* Runs the test suite: wolframscript -file run.wls
   From an unpacked paclet it tests that paclet; from the sources, the installed package. *)

tests = DirectoryName[ExpandFileName[$InputFileName]];
root = ParentDirectory[tests];
If[DirectoryQ[FileNameJoin[{root, "LibraryResources"}]], PacletDirectoryLoad[root]];
If[Needs["ImproveMasters`"] === $Failed, Exit[2]];

report = TestReport[FileNameJoin[{tests, "ImproveMasters.wlt"}]];
Scan[Print["failed: ", #["TestID"]] &, Select[Values[report["TestResults"]], #["Outcome"] =!= "Success" &]];
Print[report["TestsSucceededCount"], " passed, ", report["TestsFailedCount"], " failed"];
Exit[If[report["TestsFailedCount"] === 0 && report["TestsSucceededCount"] > 0, 0, 1]];
