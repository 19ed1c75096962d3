"""Run as a script by `readstat.py`: reads one file, and pickles the result to standard output."""

import pickle
import sys


def main(function: str, path: str, most_cells: str, encoding: str = "") -> None:
    import pyreadstat

    read = getattr(pyreadstat, function)
    options = {"encoding": encoding} if encoding else {}
    _, about = read(path, metadataonly=True, **options)
    # One row more than is allowed shows that the file is too large, without reading it all.
    table, _ = read(path, row_limit=int(most_cells) // about.number_columns + 1, **options)
    pickle.dump((table, about), sys.stdout.buffer)


if __name__ == "__main__":
    main(*sys.argv[1:])
