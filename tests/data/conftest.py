import warnings

import pytest

import tieline as tl


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file. The warnings are left in `read.warnings`, as one text."""

    def read(content, name="run.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tl.TielineWarning)
            found = tl.read_data(path, **options)
        read.warnings = "\n".join(str(one.message) for one in caught)
        return found

    return read
