import pytest

from oocbc._errors import InputError
from oocbc._readers import Target, read_events, read_updates, stream_updates
from tests.readers.support import file, listed, text, warned

CLEAN = "+ é 7 1.5\n- é 7\n+ #x\n- 007\n1 2\n"
UPDATES = [("+", "é", 7, 1.5), ("-", "é", 7), ("+", "#x"), ("-", "007"), ("+", 1, 2)]


@pytest.mark.parametrize("reader", [read_updates, stream_updates])
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")),
        *(CLEAN.replace(" ", separator) for separator in ",;\t"),
        "sep=:\n" + CLEAN.replace(" ", ":"),
        "+ é 7 {'weight': 1.5}\n- é 7 {'weight': 1.5}\n+ #x\n- 007\n1 2 {}\n",
        ",0,1,2,3\n0,+,é,7,1.5\n1,-,é,7,\n2,+,#x,,\n3,-,007,,\n4,+,1,2,\n",
        '"V1" "V2" "V3" "V4"\n"1" "+" "é" 7 1.5\n"2" "-" "é" 7 NA\n"3" "+" "#x" "" NA\n'
        '"4" "-" "007" "" NA\n"5" "+" 1 2 NA\n',
        'from,to,weight,kind\né,7,1.5,add\né,7,,remove\n"#x",,,add\n007,,,remove\n1,2,,add\n',
        "# a note\r\r" + CLEAN.replace("\n", "\r").replace("1.5", "1,5"),
        "Target,Source,Op,Weight\n7,é,+,1.5\n7,é,remove,1.5\n,#x,+,\n,007,-,\n2,1,+,\n".replace(
            "\n,#x", '\n,"#x"'
        ),
    ],
)
def test_updates_as_people_save_them(reader, content):
    assert [update for _, update in reader(file(content))] == UPDATES


@pytest.mark.parametrize("reader", [read_updates, stream_updates])
@pytest.mark.parametrize("line", ["+", "7", "-1 2", "* 1 2", "- 1 2 3", "+ 1 2 0", "+ 1 2 x", "+ 1 2 3 4"])
def test_a_bad_line_is_named(reader, line):
    with pytest.raises(InputError, match="line 3: "):
        list(reader(file(f"+ 1 2\n\n{line}\n")))


@pytest.mark.parametrize("reader", [read_updates, stream_updates])
@pytest.mark.parametrize(
    "content",
    [b"+ Zo\xc3\xab 1\n+ Ren\xe9 2\n", b"+ 1 2\n+ Zo\xc3\xab Ren\xe9\n", b"+ Ren\xe9 2\n+ Zo\xc3\xab 1\n"],
)
def test_mixed_encodings_are_refused(reader, content):
    with pytest.raises(InputError, match="Only part of the text is UTF-8"):
        list(reader(file(content)))


@pytest.mark.parametrize(("first", "edge"), [("u,v", ("u", "v")), ("0,1,2", (0, 1, 2))])
def test_a_stream_does_not_guess_at_a_header(first, edge):
    content = f"{first}\n-,5,6\n"
    with pytest.raises(InputError, match=r"line 1: .*--header or --no-header"):
        next(stream_updates(file(content)))
    assert next(stream_updates(file(content), header=False)) == (1, ("+", *edge))
    assert list(stream_updates(file(content), header=True)) == [(2, ("-", 5, 6))]


@pytest.mark.parametrize("reader", [read_updates, stream_updates])
@pytest.mark.parametrize(
    ("columns", "weight"), [("a,b", ()), ("what,a,b", ()), ("a,b,km", (5,)), ("what,a,b,km", (5,))]
)
def test_a_removal_stays_one_whichever_columns_are_chosen(reader, columns, weight):
    found = reader(file("km,a,b,what\n5,1,2,+\n,3,4,-\n"), columns=columns)
    assert [update for _, update in found] == [("+", 1, 2, *weight), ("-", 3, 4)]


def test_the_column_numbers_of_pandas_are_no_update():
    assert list(read_updates(file("0,1,2\n+,5,6\n-,6,7\n"))) == [(2, ("+", 5, 6)), (3, ("-", 6, 7))]


def test_a_stream_yields_a_line_before_it_reads_on():
    chunks = [b"+ 1 2\r", b"\n- 1", b" 2\n?\n"]

    class Pipe:
        def read(self, size):
            return chunks.pop(0)

    updates = stream_updates(Pipe())
    assert (next(updates), len(chunks)) == ((1, ("+", 1, 2)), 2)
    assert next(updates) == (2, ("-", 1, 2))
    with pytest.raises(InputError, match="line 3: "):
        next(updates)


@pytest.mark.parametrize(
    "time",
    [
        "1706702400",
        "1706702400000",
        "2024-01-31T12:00:00Z",
        "2024-01-31 13:00:00+01:00",
        "31.01.2024 12:00",
        "1/31/2024 12:00 PM",
        "31 Jan 2024 12:00",
    ],
)
@pytest.mark.parametrize("form", ["a b {}", "a b 1 {}", "Time,From,To\n{},a,b"])
def test_times(form, time):
    events = read_events(file(form.format(time)))
    assert (listed(events), events.time.tolist()) == ([("a", "b")], [1706702400])


def test_days_of_a_spreadsheet():
    assert read_events(file("from,to,date\na,b,45322.5\n")).time.tolist() == [1706702400]


def test_events_are_sorted_stably_and_keep_repeats():
    events = read_events(file("1 2 5 30\n2 3 6 10\n1 2 7 10\n"), weight=True)
    assert listed(events) == [(2, 3, 6), (1, 2, 7), (1, 2, 5)]


@pytest.mark.parametrize("content", ["1 2\n", "1 2 nan\n", "1 2 01/02/2024\n", "1 2 2024-02-30\n"])
def test_missing_and_ambiguous_times(content):
    with pytest.raises(InputError, match="line 1: "):
        read_events(file(content))


@pytest.mark.parametrize(
    ("first", "kept"), [("ann bob", [("+", "ann", "bob")]), ("from to", []), ("u v", [])]
)
def test_only_familiar_words_head_a_file_of_updates(first, kept):
    assert [update for _, update in read_updates(file(f"{first}\n1 2\n"))] == [*kept, ("+", 1, 2)]


@pytest.mark.parametrize("reader", [read_updates, stream_updates])
@pytest.mark.parametrize(
    ("content", "nodes", "expected"),
    [
        ("remove ann", ["ann"], [("-", "ann")]),
        ("Delete edge ann bob / add cy", ["ann", "bob"], [("-", "ann", "bob"), ("+", "cy")]),
        (
            "source,target,status / bob,zed,removed / bob,cy,added",
            [],
            [("-", "bob", "zed"), ("+", "bob", "cy")],
        ),
        (
            "source,target,deleted / bob,zed,true / bob,cy,false",
            [],
            [("-", "bob", "zed"), ("+", "bob", "cy")],
        ),
        ("+ 10 12 / + 12 13", ["10", "11", "12"], [("+", "10", "12"), ("+", "12", "13")]),
        ("- (0.5, 1) '@bob", [(0.5, 1), "@bob"], [("-", (0.5, 1), "@bob")]),
    ],
)
def test_an_update_does_what_it_says(reader, content, nodes, expected):
    with warned():
        assert [update for _, update in reader(text(content), Target(nodes))] == expected


@pytest.mark.parametrize("reader", [read_updates, stream_updates])
@pytest.mark.parametrize(
    ("content", "nodes", "message"),
    [
        ("remove ann", ["ann", "remove"], "'remove' may be an operation or a node"),
        ("drop ann", ["ann"], "'drop' may be an operation or a node"),
        (
            "source,target,status / bob,zed,removed / bob,cy,paused",
            [],
            "line 3: 'paused' is not an operation",
        ),
        ("source,target,status / bob,cy,paused", [], "line 2: 'paused' is not an operation"),
    ],
)
def test_a_word_that_may_be_an_operation_is_refused(reader, content, nodes, message):
    with pytest.raises(InputError, match=message):
        list(reader(text(content), Target(nodes)))


@pytest.mark.parametrize("reader", [read_updates, stream_updates])
@pytest.mark.parametrize(
    ("content", "weighted", "parts"),
    [
        ("Hero,Villain / ann,bob", False, ["['Hero', 'Villain'], as an edge", "--header"]),
        ("from,to,weight / ann,bob,", True, ["1 update has no weight", "'weight'"]),
        ("+ Ann bob", False, ["'ann' and 'Ann'"]),
    ],
)
def test_a_doubt_about_updates_is_a_warning(reader, content, weighted, parts):
    with warned(*parts):
        list(reader(text(content), Target(["ann", "bob"], weighted)))
