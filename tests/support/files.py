"""Reading and writing, with the remarks at hand."""

from rtedit.formats.table import read_score, write_score


def saved(score, path, remarks=None):
    write_score(score, path, [].append if remarks is None else remarks.append)
    return path


def opened(path, remarks=None, **options):
    return read_score(path, [].append if remarks is None else remarks.append, **options)


def file_of(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
