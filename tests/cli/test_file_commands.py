from railslot.formats.files import load, save

BARE = "Nr;station;arrival;departure\n9;Hrbg;;3:00\n9;Å;3:20;\n"


def test_info_counts(cli, example_path):
    status, found, _ = cli("info", example_path, "--json")
    counts = [found[key] for key in ("stations", "sections", "trains", "calls", "warnings")]
    assert (status, counts) == (0, [60, 59, 655, 10_281, []])


def test_info_says_what_was_inferred_and_takes_a_mapping(cli, tmp_path):
    (tmp_path / "t.csv").write_text(BARE, encoding="utf-8")
    status, _, error = cli("info", tmp_path / "t.csv")
    assert (status, "--read column.train=" in error) == (2, True)
    status, out, _ = cli("info", tmp_path / "t.csv", "--read", "column.train=Nr")
    assert (status, "Inferred:\n  1 section" in out) == (0, True)


def test_a_bad_file_writes_nothing(cli, tmp_path):
    (tmp_path / "cut.railml").write_text("<railml><timetable>")
    status, _, error = cli("convert", tmp_path / "cut.railml", "-o", tmp_path / "out")
    assert (status, "cut.railml: The XML is cut off" in error) == (2, True)
    assert not (tmp_path / "out").exists()


def test_a_plain_export_does_not_replace_its_own_source(cli, tmp_path, example):
    path = tmp_path / "p.railml"
    assert cli("example", "-o", path)[0] == 0
    status, _, error = cli("convert", path, "--plain", "-o", path)
    assert (status, "p-railslot.railml" in error) == (2, True)
    assert load(path) == example


def test_only_the_changed_trains_can_be_written(cli, tmp_path, example, example_path):
    save(example.with_trains([example.train("501").shifted(60)]), tmp_path / "new")
    words = ("--changed-from", example_path, "-o", tmp_path / "out.csv")
    assert cli("convert", tmp_path / "new", *words)[0] == 0
    assert list(load(tmp_path / "out.csv").train_index) == ["501"]


def test_examples_are_listed_and_overwrite_nothing(cli, tmp_path):
    assert "hallsberg-malmo" in cli("example")[1]
    assert [cli("example", "hallsberg-malmo", "-o", tmp_path / "e")[0] for _ in range(2)] == [0, 2]
    assert "Nearest: hallsberg-malmo" in cli("example", "hallsberg")[2]


def test_cut_then_merge_a_timetable_and_a_table(cli, tmp_path, example_path):
    part, timetable, table = (tmp_path / name for name in ("part", "t.csv", "s.csv"))
    timetable.write_text(BARE.replace("Nr", "train"), encoding="utf-8")
    table.write_text("from,to,headway_s\nHrbg,Skms,200\n")
    words = ("--from", "Hrbg", "--to", "Å", "--start", "6:00", "--end", "9:00")
    assert cli("cut", example_path, *words, "-o", part, "--json")[1]["stations"] == 3
    status, found, _ = cli("merge", part, timetable, table, "-o", part, "--json")
    assert (status, found["added"]) == (0, ["9"])
    merged = load(part)
    assert merged.train("9").route == ("Hrbg", "Skms", "Å")
    assert merged.network.sections[0].headway_s == 200


def test_cut_needs_something_to_keep(cli, tmp_path, example_path):
    assert cli("cut", example_path, "-o", tmp_path / "out")[0] == 2
    assert cli("cut", example_path, "--from", "Hrbg", "-o", tmp_path / "out")[0] == 2
