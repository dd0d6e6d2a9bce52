import pandas as pd
import pytest

from methods.io import InputError, read_gmt, read_sample_sheet, read_table
from methods.io._design import find_groups, find_times, select_samples


def named(names):
    return pd.DataFrame(index=names.split(","))


FACTORS = pd.DataFrame(
    [
        (strain, minute, f"r{r}", f"GSM{strain}{minute}{r}")
        for strain in ("wt", "mut")
        for minute in ("0", "15")
        for r in (1, 2)
    ],
    [f"s{k}" for k in range(8)],
    ["strain", "minute", "replicate", "gsm"],
)


@pytest.mark.parametrize(
    ("names", "groups"),
    [
        ("T1R1,T1R2,T10R1,T10R2", "T1,T1,T10,T10"),
        ("R1T1,R1T2,R2T1,R2T2", "T1,T2,T1,T2"),
        ("wt_0_r1,wt_0_r2,wt_15_r1", "wt_0,wt_0,wt_15"),
        ("liver1,liver2,tumour1,tumour2", "liver,liver,tumour,tumour"),
        ("ko.rep1,wt.rep1,ko.rep2", "ko,wt,ko"),
        ("a_1,a_2,b_3,b_4", "a,a,b,b"),
        ("wt_A,wt_B,ko_A,ko_B", "wt,wt,ko,ko"),
        ("x/wt_1.sorted.bam,x/wt_2.sorted.bam,x/ko_1.sorted.bam", "wt,wt,ko"),
        ("a,a (2),b,b (2)", "a,a,b,b"),
    ],
)
def test_groups_from_names(names, groups):
    assert find_groups(named(names), []).labels == groups.split(",")


@pytest.mark.parametrize(
    "names", ["GSM1,GSM2,GSM3", "a,b,c", "wt_0,wt_15,ko_0,ko_15", "0.1,0.2,1.1,1.2", "a_1,a_2,pool"]
)
def test_names_that_do_not_mark_replicates_are_not_guessed_at(names):
    with pytest.raises(InputError, match="--groups a,a,b,b"):
        find_groups(named(names), [])


@pytest.mark.parametrize(
    ("names", "times"),
    [
        ("T10R1,T2R1,T10R2,T2R2", [10, 2, 10, 2]),
        ("p53_0h_1,p53_0h_2,p53_0.5h_1,p53_0.5h_2", [0, 0, 0.5, 0.5]),
        ("30min_r1,30min_r2,2h_r1,2h_r2", [30, 30, 120, 120]),
        ("-5,-5 (2),10,10 (2)", [-5, -5, 10, 10]),
    ],
)
def test_times_from_names(names, times):
    assert find_times(named(names), []).labels == times


@pytest.mark.parametrize("names", ["s1,s2,s3", "wt_0_r1,wt_0_r2,ko_5_r1", "5_r1,5_r2,1h_r1"])
def test_names_that_do_not_give_times(names):
    with pytest.raises(InputError, match="--times 0,0,5,5"):
        find_times(named(names), [])


def test_typed_designs():
    assert find_times(named("a,b,c"), ["0", "1e1", "2.5"]).labels == [0, 10, 2.5]
    assert find_groups(named("a,b,c"), ["x", "y", "x"]).labels == ["x", "y", "x"]
    with pytest.raises(InputError, match=r"lists 2 .* has 3 samples"):
        find_groups(named("a,b,c"), ["x", "y"])


def test_crossed_factors_need_a_choice_and_pooling_is_reported():
    with pytest.raises(InputError, match=r"'strain' \(2 levels\), 'minute' \(2 levels\)\."):
        find_groups(FACTORS, [])
    assert find_groups(FACTORS, ["minute"]).pooled == ("strain",)
    crossed = find_groups(FACTORS, ["strain", "minute"])
    assert (crossed.labels[2], crossed.pooled) == ("wt / 15", ())
    assert find_times(FACTORS, []).labels == [0, 0, 15, 15] * 2


def test_the_factor_that_refines_the_others_is_chosen():
    nested = FACTORS.assign(minute=list("aabbccdd"))
    assert find_groups(nested, []).labels == list("aabbccdd")


def test_where():
    kept = select_samples(FACTORS, ["strain=mut", "minute=0,15"])
    assert list(kept) == ["s4", "s5", "s6", "s7"]
    assert find_groups(FACTORS.loc[kept], []).origin == "the factor 'minute'"
    for condition, message in (("strain=ko", "'wt', 'mut'"), ("colour=red", "names no factor")):
        with pytest.raises(InputError, match=message):
            select_samples(FACTORS, [condition])


@pytest.mark.parametrize(
    ("level", "message"),
    [("NA", "no level for 'c'"), ("Wild\xa0type", "several ways"), ("15.0", "several ways")],
)
def test_slips_in_a_factor(level, message):
    with pytest.raises(InputError, match=message):
        find_groups(named("a,b,c").assign(group=["wild type", "15", level]), ["group"])


@pytest.mark.parametrize(
    "text",
    [
        "sample,group\n1-b,y\n1-a,x\n",
        "Samples\n\ngroup;id\nz;other\nx;1-a\ny;1-b\n",
        '"group"\n"1-a" "x"\n"1-b" "y"\n',
        "sample\tgroup\nX1.a\tx\nX1.b\ty\n",
        "file,group\nbam/1-a.bam,x\nbam/1-b.bam,y\n",
    ],
)
def test_a_sheet_is_matched_by_name(tmp_path, text):
    (tmp_path / "sheet").write_text(text)
    sheet = read_sample_sheet(tmp_path / "sheet", ["1-a", "1-b"])
    assert sheet.to_dict() == {"group": {"1-a": "x", "1-b": "y"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample,group\na,x\n", "no row for 'b'"),
        ("sample,group\nc,x\nd,y\n", "no row for 'a', 'b'"),
        ("sample,group\na,x\nb,y\na,z\n", "line 4, column 'sample': 'a' appears a second time"),
        ("a,x\nb,y\n", "has no header"),
    ],
)
def test_a_sheet_that_does_not_match(tmp_path, text, message):
    (tmp_path / "sheet").write_text(text)
    with pytest.raises(InputError, match=message):
        read_sample_sheet(tmp_path / "sheet", ["a", "b"])


@pytest.mark.parametrize("delimiter", ",;|\t")
@pytest.mark.parametrize("heading", ["time", "time point"])
def test_a_level_may_end_in_a_number(tmp_path, delimiter, heading):
    text = f"sample,{heading}\na,day 6\nb,day 7\n"
    (tmp_path / "sheet").write_text(text.replace(",", delimiter))
    sheet = read_sample_sheet(tmp_path / "sheet", ["a", "b"])
    assert sheet[heading].tolist() == ["day 6", "day 7"]


def test_a_bar_in_every_identifier_is_no_delimiter(tmp_path):
    (tmp_path / "t").write_text("gene a b\n" + "".join(f"G{k}|{k} 1 2\n" for k in range(60)))
    assert read_table(tmp_path / "t").values.loc["G7|7"].tolist() == [1, 2]


def test_gmt(tmp_path):
    path = tmp_path / "sets.gmt"
    path.write_bytes('one\t\tNA\t007 \tNA\t\t\r\n\r\n"t, wo"\tabout\t1e5\r\n'.encode("utf-16"))
    assert read_gmt(path) == {"one": ("NA", "007"), "t, wo": ("1e5",)}
    for text, message in (
        ("a,b,c\n", "line 1 is not GMT"),
        ("a\t\tx\na\t\ty\n", "line 2"),
        ("", "no gene"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            read_gmt(path)
