"""The solver of every planning task: path search, ruin and recreate, and the HiGHS model."""
