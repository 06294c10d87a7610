"""Trees and matrices: what they give, and what is refused."""

import time

import numpy as np
import pandas as pd
import pytest

import commensura as cm
from commensura.models.general.relatedness import read_relatedness

TREE = "((Parus_major:1,Parus_ater:3):1,(Pica_pica:2,Corvus_corax:2):2);"
BIRDS = ["Parus major", "Parus ater", "Pica pica", "Corvus corax"]
# Shared length over the root of the two depths: 1 / √(2 × 4), and 2 / 4.
EXPECTED = np.array([[1, 8**-0.5, 0, 0], [8**-0.5, 1, 0, 0], [0, 0, 1, 0.5], [0, 0, 0.5, 1]])


@pytest.fixture
def read(tmp_path):
    def read(text, name="tree.nwk"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_relatedness(str(tmp_path / name))

    return read


def among(source, names):
    return source.correlation(source.places(names, "species"))


@pytest.mark.parametrize(
    "text",
    [
        TREE,
        TREE.replace("_", " "),
        TREE.upper().replace(",", ",\r\n  "),
        "[&R] (('Parus major':1,'Parus ater'[a, (note)]:3)100:1,"
        "(PicaPica:2,Corvus_corax:2e0)95:2):7;",
        "((Corvus_corax:2,(Pica_pica:1,Extra:9):1):2,((Parus_ater:3,Parus_major:1):0.5):0.5);\n",
        TREE.encode("utf-16"),
        b"\xef\xbb\xbf" + TREE.encode(),
    ],
)
def test_a_tree_gives_shared_length_from_the_root(read, text):
    assert among(read(text), BIRDS) == pytest.approx(EXPECTED)
    order = [2, 0, 3]
    assert among(read(text), [BIRDS[x] for x in order]) == pytest.approx(EXPECTED[order][:, order])


def test_without_lengths_a_tree_has_grafens(read):
    # Heights are (tips - 1) / 4: the root 1, (a, b, c) a half, and the pairs a quarter.
    found = among(read("(((a,b),c),(d,e));"), list("abcde"))
    assert found[0] == pytest.approx([1, 0.75, 0.5, 0, 0])
    assert found[3] == pytest.approx([0, 0, 0, 1, 0.75])


def test_the_checksum_follows_the_tree_and_not_its_layout(read):
    turned = "( (corvus corax:2.0, Pica_pica:2):2,\n (Parus_ater:3,Parus_major:1):1 );"
    assert read(turned).checksum == read(TREE).checksum
    assert read(TREE.replace(":3", ":3.1")).checksum != read(TREE).checksum
    swapped = TREE.replace("Parus_major", "x").replace("Pica_pica", "Parus_major")
    assert read(swapped.replace("(x", "(Pica_pica")).checksum != read(TREE).checksum


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("species,a\na,1", r'does not begin with "\("'),
        ("#NEXUS\nbegin trees;", "NEXUS"),
        (TREE + TREE, "several trees"),
        (TREE[1:], "do not pair"),
        (TREE[:-1], 'does not end with ";"'),
        (TREE.replace(":1,(", ":1("), "comma is missing"),
        (TREE.replace(":1,P", ":1 P"), "comma is missing"),
        (TREE.replace(":3", ":three"), "not a tree in Newick format"),
        (TREE.replace(":3", ":1 2"), "not a tree in Newick format"),
        (TREE.replace("Pica_pica", "'Pica pica"), "not a tree in Newick format"),
        (TREE.replace(":3", ""), 'to "Parus ater" has no length'),
        (TREE.replace(":3", ":-3"), "a length of -3"),
        (TREE.replace(":3", ":nan"), "a length of nan"),
        (TREE.replace("ater", "aterr"), r'lacks "Parus ater" of column .* mean "Parus aterr"'),
        (TREE.replace("(Pica", "(pica pica:1,Pica"), '"Pica pica" twice'),
        ("(Parus_major:0,Parus_ater:1,Pica_pica:1,Corvus_corax:1);", "no distance from the root"),
    ],
)
def test_a_faulty_tree_is_refused(read, text, message):
    with pytest.raises(cm.InputError, match=message):
        among(read(text), BIRDS)


def ladder(depth):
    return "(" * depth + "t0" + "".join(f",t{tip + 1})" for tip in range(depth)) + ";"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: ladder(501), "more than 500 forks deep"),
        (lambda: "(" + ",".join(map(str, range(100_001))) + ");", "more than 100,000 tips"),
        (lambda: "(" * 5_000_001, "larger than 5 MB"),
    ],
)
def test_a_tree_past_a_limit_is_refused_quickly(read, text, message):
    text, start = text(), time.process_time()
    with pytest.raises(cm.InputError, match=message):
        read(text)
    assert time.process_time() - start < 1


def test_the_deepest_tree_allowed_is_read(read):
    assert among(read(ladder(500)), ["t0", "t1", "t500"])[0] == pytest.approx([1, 499 / 500, 0])


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(cm.InputError, match=r"birds\.nwk was not found"):
        read_relatedness(str(tmp_path / "birds.nwk"))


MATRIX = pd.DataFrame(EXPECTED, BIRDS, BIRDS)


@pytest.mark.parametrize(
    "text",
    [
        MATRIX.to_csv(),
        MATRIX.to_csv(index_label=False),
        MATRIX.to_csv(index_label="species", sep=";", decimal=","),
        MATRIX.iloc[::-1].to_csv(),
        (MATRIX * np.outer([1, 2, 3, 4], [1, 2, 3, 4])).to_csv(),
    ],
)
def test_a_matrix_gives_its_correlations(read, text):
    found = read(text, "matrix.csv")
    assert among(found, BIRDS) == pytest.approx(EXPECTED)
    assert found.checksum == read(MATRIX.to_csv(), "other.csv").checksum


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,c\na,1,.9,.9\nb,.9,1,-.9\nc,.9,-.9,1", r"not positive definite .* -0\.8.* \"a\""),
        (",a,b,c\na,1,1,0\nb,1,1,0\nc,0,0,1", "not positive definite"),
        (",a,b,c\na,1,.5,0\nb,.4,1,0\nc,0,0,1", "not symmetric"),
        (",a,b,c\na,0,5,3\nb,5,0,2\nc,3,2,0", "not distances"),
        (",a,b,c\na,1\nb,.4,1\nc,0,0,1", 'row "a", column "b": a blank'),
        (",a,b,c\na,1,NA,0\nb,.4,1,0\nc,0,0,1", '"NA" is not a number'),
        ("a,b,c\n1,0,0\n0,1,0\n0,0,1", "same names along its first row"),
        (",a,b\na,1,0\nb,0,1", 'lacks "c"'),
        (",a,b,A\na,1,0,0\nb,0,1,0\nA,0,0,1", "twice"),
        ("", "empty"),
    ],
)
def test_a_faulty_matrix_is_refused(read, text, message):
    with pytest.raises(cm.InputError, match=message):
        among(read(text, "matrix.csv"), list("abc"))
