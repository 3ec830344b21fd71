"""A request that cannot fit is refused before it starts, with its size and a way round."""

import ctypes
from functools import partial
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import dacore as da
from dacore._core import memory as _memory

N = 30_000
LARGE = da.Problem(M=0.5, H=1, R=1, xb=np.zeros(N), B=1)
MEDIUM = da.Problem(M=0.5, H=np.eye(1, 300), R=1, xb=np.zeros(300), B=1)
ROW, SERIES = np.zeros(N), np.zeros(20_000)


@pytest.mark.parametrize(
    ("request_", "remedy"),
    [
        *(
            (partial(method, LARGE, ROW), "etkf|var4d")
            for method in [
                da.kalman_filter,
                da.square_root_kalman_filter,
                da.kalman_smoother,
                da.extended_kalman_filter,
                da.unscented_kalman_filter,
                da.enkf,
            ]
        ),
        (partial(da.blue, ROW, 1, ROW, 1, 1), "var3d"),
        (partial(da.var4d, LARGE, ROW, variance=True), "no variance"),
        (partial(da.var3d, ROW, 1, ROW, 1, 1, keep_covariance=True), "no covariances"),
        (partial(da.kalman_filter, MEDIUM, SERIES, keep_covariance=True), "keep no covariances"),
        (partial(da.kalman_smoother, MEDIUM, SERIES), "A smoother always"),
        (partial(da.etkf, MEDIUM, SERIES, members=100, keep_ensemble=True), "or ensembles"),
        (partial(da.etkf, MEDIUM, [0], members=30_000, rotate=True), "rotate"),
        (partial(da.particle_filter, LARGE, ROW, particles=10**6), "fewer"),
        (partial(da.simulate, LARGE, 10**6), "fewer steps"),
        (partial(da.free_run, LARGE, 10**6), "fewer steps"),
        (partial(da.covariance.correlation, ROW, 1), "letkf"),
        (lambda: da.Localization(ROW, ROW, np.inf).weights, "smaller half_width"),
    ],
)
def test_too_large_a_request(request_, remedy, monkeypatch):
    monkeypatch.setattr(_memory, "_capacity", lambda: 4e9)
    with pytest.raises(
        MemoryError, match=rf"take [\d,.]+ GB, and this machine has 4.0 GB.*({remedy})"
    ):
        request_()


def test_the_capacity_is_at_most_this_machine_s_memory():
    assert 1e8 < _memory._capacity() < 1.01 * psutil.virtual_memory().total
    with pytest.raises(MemoryError, match="this machine has"):  # NumPy's own error would not say
        da.free_run(LARGE, 10**12)


def test_the_capacity_on_windows(monkeypatch):
    class MemoryStatus(ctypes.Structure):  # the start of MEMORYSTATUSEX
        _fields_ = [
            ("size", ctypes.c_uint32),
            ("load", ctypes.c_uint32),
            ("total", ctypes.c_uint64),
        ]

    def fill(buffer):
        status = MemoryStatus.from_buffer(buffer)
        status.load, status.total = 40, 2**34
        return status.size == ctypes.sizeof(buffer) == 64

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(_memory, "sys", SimpleNamespace(platform="win32"))
    assert _memory._capacity.__wrapped__() == 2**34


@pytest.mark.parametrize(("pages", "expected"), [(2**20, 2**34), (-1, np.inf)])
def test_the_capacity_on_macos_which_has_no_cgroups(pages, expected, monkeypatch, tmp_path):
    sysconf = {"SC_PAGE_SIZE": 2**14, "SC_PHYS_PAGES": pages}.get
    monkeypatch.setattr(_memory, "os", SimpleNamespace(sysconf=sysconf))
    monkeypatch.setattr(_memory, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(_memory, "Path", lambda *parts: tmp_path / "absent")
    assert _memory._capacity.__wrapped__() == expected
