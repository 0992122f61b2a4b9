"""Python's own complaint about a UTF-16 file, as PowerShell and Notepad save them, speaks only of null bytes."""

import codecs


def refuse_utf16(file: str, code: bytes) -> None:
    if code.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise SyntaxError("The file is saved as UTF-16, which Python cannot read. Save it as UTF-8.", (file, 1, 1, ""))
