PacletObject[<|
  "Name" -> "ImproveMasters",
  "Version" -> "0.1.0",
  "WolframVersion" -> "13.0+",
  "Description" -> "Chooses Feynman master integrals that keep spurious factors out of denominators.",
  "License" -> "MIT",
  "Extensions" -> {
    {"Kernel", "Root" -> "Kernel", "Context" -> "ImproveMasters`"},
    {"LibraryLink"}
  }
|>]
