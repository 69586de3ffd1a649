from digitrec._util.jit import kernel


def fresh():
    def double(x):
        return 2 * x

    return kernel(double)


def test_a_damaged_cache_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert fresh()(2) == 4
    for pattern in ("*.nbi", "*.nbc"):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(b"")
        assert fresh()(3) == 6
        again = fresh()
        assert again(4) == 8 and again.stats.cache_hits
