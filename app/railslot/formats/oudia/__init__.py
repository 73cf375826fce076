"""The files of OuDia and OuDiaSecond, the Japanese editors of train graphs."""
