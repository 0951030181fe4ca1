"""Reading and writing, with the remarks at hand."""

from rtedit.formats.table import read_score, write_score


def saved(score, path, warnings=None):
    write_score(score, path, [].append if warnings is None else warnings.append)
    return path


def opened(path, warnings=None, **options):
    return read_score(path, [].append if warnings is None else warnings.append, **options)


def file_of(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
