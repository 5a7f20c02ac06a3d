"""The ways in which RFC 8493 lets a bag's manifests be written."""

import hashlib
import zipfile

import pytest
from kit import pumps, run

import rmareport
from rmareport.archive.bag import read_checksum_lines, write_bag


def test_a_bag_verifies_in_each_spelling_and_a_change_is_still_seen(tmp_path):
    published = run(pumps(tmp_path / "fleet", [("A", "", "failure", 10, 11)]))
    rmareport.export(published.folder, tmp_path / "bag.zip")
    with zipfile.ZipFile(tmp_path / "bag.zip") as zipped:
        zipped.extractall(tmp_path)
    bag = tmp_path / "bag"
    payload = [path for path in (bag / "data").rglob("*") if path.is_file()]
    tags = [bag / name for name in ("bagit.txt", "bag-info.txt", "manifest-sha256.txt")]
    for gap, ending, case in [(" ", "\n", str.lower), ("\t", "\r\n", str.upper), (" \t  ", "\r", str.title)]:
        for manifest, paths in (("manifest-sha256.txt", payload), ("tagmanifest-sha256.txt", tags)):
            digests = {path.relative_to(bag).as_posix(): hashlib.sha256(path.read_bytes()) for path in paths}
            lines = [case(digest.hexdigest()) + gap + name for name, digest in digests.items()]
            (bag / manifest).write_bytes(ending.join(lines).encode())
        assert rmareport.verify(bag).problems == []
    (bag / "bag-info.txt").write_text("")
    (problem,) = rmareport.verify(bag).problems
    assert "bag-info.txt was changed" in problem


@pytest.mark.parametrize(
    ("written", "name"),
    [("a%0Ab%0d", "a\nb\r"), ("100%25", "100%"), ("%250A", "%0A"), ("a%20b c", "a%20b c"), ("a\u2028b", "a\u2028b")],
)
def test_only_line_ends_and_percent_signs_are_decoded(written, name, tmp_path):
    (tmp_path / "manifest-sha256.txt").write_bytes(f"AB {written}\n".encode())
    assert read_checksum_lines(tmp_path / "manifest-sha256.txt") == {name: "ab"}


def test_a_percent_sign_is_written_encoded_and_read_either_way(tmp_path):
    published = run(pumps(tmp_path / "fleet", [("A", "", "failure", 10, 11)]))
    (published.folder / "a%25.png").touch()
    write_bag(published, tmp_path / "bag.zip")
    with zipfile.ZipFile(tmp_path / "bag.zip") as zipped:
        zipped.extractall(tmp_path)
    manifest = tmp_path / "bag/manifest-sha256.txt"
    encoded = read_checksum_lines(manifest)
    assert "/a%2525.png\n" in manifest.read_text()
    manifest.write_text(manifest.read_text().replace("%2525", "%25"))
    assert read_checksum_lines(manifest) == encoded
