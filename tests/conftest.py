from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of measurements that lies beside a checkout. They are not ours to ship."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the measurements in ../shared/data are absent")
    return folder
