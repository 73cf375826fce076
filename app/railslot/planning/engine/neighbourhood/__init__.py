"""Large neighbourhood search, which finds good plans for many trains."""
