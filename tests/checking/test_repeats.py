import zipfile
from io import BytesIO

import pytest

from kmo_core import InputError
from kmo_core.checking.repeats import CoresetFile, files_in, method_names
from kmo_core.data.readers import Source


def zipped(*names):
    with zipfile.ZipFile(content := BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "index,weight\n0,1\n")
    return Source("runs.zip", content.getvalue())


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("mine_1.csv mine_2.csv other.csv", "mine mine other.csv"),
        ("run1.npz run2.npz", "run run"),
        ("a_500_seed1.csv a_2000_seed2.csv.gz b_500_seed1.csv", "a a b_500_seed1.csv"),
        ("v1_run1.csv v1_run2.csv v2_run1.csv v2_run2.csv", "v1 v1 v2 v2"),
        ("old/c1.csv old/c2.csv new/c1.csv new/c2.csv", "old/c old/c new/c new/c"),
        ("old/c.csv new/c.csv", "old/c.csv new/c.csv"),
        ("mine/0.npy mine/1.npy", "mine mine"),
    ],
)
def test_files_that_come_one_by_one_go_by_name(paths, names):
    files = [CoresetFile(path, Source(path, b"")) for path in paths.split()]
    assert method_names(files) == names.split()


@pytest.mark.parametrize(
    ("members", "names"),
    [
        ("x.csv y.csv .DS_Store __MACOSX/x.csv", "runs runs"),
        ("a1.csv a2.csv b1.csv b2.csv", "a a b b"),
        ("new/1.csv new/2.csv old/x.csv old/y.csv", "new new old old"),
        ("only.csv", "runs.zip"),
    ],
)
def test_a_zip_file_is_one_method_unless_it_holds_several(members, names):
    assert method_names(files_in(zipped(*members.split()), "runs.zip")) == names.split()


def test_members_are_in_the_order_of_their_numbers():
    files = files_in(zipped("r10.csv", "r9.csv"), "runs.zip")
    assert [file.path for file in files] == ["runs.zip/r9.csv", "runs.zip/r10.csv"]


@pytest.mark.parametrize(
    ("source", "words"), [(zipped(), "no files"), (Source("a.zip", b"PK\x03\x04"), "damaged")]
)
def test_unusable_zip_files(source, words):
    with pytest.raises(InputError, match=words):
        files_in(source, source.name)
