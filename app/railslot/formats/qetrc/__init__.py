"""The files of qETRC and pyETRC, the Chinese editors of train graphs. Their keys are in pinyin."""
