import io

import pytest

from molwall.errors import InputError
from molwall.text import decode, is_plain, plain_blocks, unix_lines

TEXT = "title: Å\nsize: 3\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"], ids=repr)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_text_as_editors_save_it(encoding, line_end):
    raw = TEXT.replace("\n", line_end).encode(encoding)
    assert unix_lines(decode(raw, "file")) == TEXT
    assert b"".join(plain_blocks(io.BytesIO(raw), raw)) == TEXT.encode()
    assert is_plain(raw) == (encoding == "utf-8" and line_end != "\r")


def test_padding_at_the_end_is_dropped():
    assert decode(TEXT.encode() + b"\x1a\0\0", "file") == TEXT


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_what_is_not_unicode_is_refused_with_its_line(mark):
    with pytest.raises(InputError, match="file, line 3: this is not UTF-8"):
        decode(mark + b"a\rb\r\xc5\r", "file")


def test_labels_may_be_in_the_code_page_of_windows():
    assert decode(TEXT.encode("cp1252"), "file", legacy=True) == TEXT
