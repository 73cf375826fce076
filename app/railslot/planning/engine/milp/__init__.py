"""Linear and mixed-integer models for HiGHS, which give bounds and proofs."""
