"""A target as a model that nutpie can sample, compiled once for each form and size."""

import ctypes
import dataclasses
import threading
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from bayesinc.engine.compiler import cache, machine
from bayesinc.engine.frame import Frame
from bayesinc.engine.target import Floats, Target
from bayesinc.errors import one_of
from bayesinc.notices import Notice
from bayesinc.stack import nutpie, quiet
from bayesinc.wording import Option

Report = Callable[[str], None]
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_CHECKED_POINTS, _STEP = 4, 1e-6
_MISMATCH = Notice(
    "compiler-mismatch",
    "The code from bayesinc's own compiler disagreed with the model's equations, so the model was compiled through "
    "Numba instead. That took longer, and the result is not affected. Please report this as a bug in bayesinc. "
    f"{Option('engine', 'numba')} goes that way from the start.",
)
# By engine and form: the code that this process has loaded, and the forms whose code it has checked or given up on.
_compiled: dict[tuple[str, str], Any] = {}
_checked: set[tuple[str, str]] = set()
_mismatched: set[str] = set()
_compiling = threading.Lock()


class Compiled:
    """The target's density in the coordinates of a frame.

    Attributes:
        model: What nutpie samples.
        engine: "own" or "numba". It is "numba" too where our own compiler's code has failed its check.
        warnings: Says so in that case.
    """

    def __init__(self, target: Target, frame: Frame, report: Report = lambda text: None, engine: str = "own") -> None:
        self.frame, self._target, self._arrays = frame, target, {**frame._asdict(), **target.arrays}
        self._form = f"{target.form} { {name: array.shape for name, array in self._arrays.items()} }"
        gave_up = one_of(engine, ("own", "numba"), "engine") == "own" and self._form in _mismatched
        self.engine, self.warnings = ("numba", [_MISMATCH]) if gave_up else (engine, [])
        with _compiling:
            if (self.engine, self._form) not in _compiled:
                own = self._own_code(report) if self.engine == "own" else None
                _compiled[self.engine, self._form] = own or self._numba_code(report)
        code, arrays = _compiled[self.engine, self._form], self._arrays
        if isinstance(code, machine.Library):
            self.model = _with_own_code(code, target.size, np.concatenate([*map(np.ravel, arrays.values())]))
        else:
            self.model = code.with_data(**{each.name: arrays[each.name] for each in code.logp_func.get_shared()})
        self._function = _SIGNATURE(self.model.compiled_logp_func.address)
        self._buffers = np.empty(target.size), np.empty(target.size), np.empty(())
        self._pointers = [array.ctypes.data for array in (*self._buffers, self.model.user_data)]

    @classmethod
    def as_it_stands(cls, target: Target, report: Report = lambda text: None, engine: str = "own") -> "Compiled":
        """The target in its own coordinates, once its code has been checked against the equations run in NumPy.

        The first time that a process uses some code, its value and gradient are compared at several points. Before
        each later fit, its value is compared at one. Our own compiler's code gives way to Numba's if they differ.
        """
        size = target.size
        around_the_guess = cls(target, Frame(target.guess(), 0.2 * np.eye(size), np.full(size, 0.2)), report, engine)
        key = around_the_guess.engine, around_the_guess._form
        points = np.random.default_rng(0).standard_normal((_CHECKED_POINTS, 2, size))
        if around_the_guess._value_agrees(np.zeros(size)) and (
            key in _checked or all(around_the_guess._agrees(point, direction) for point, direction in points)
        ):
            _checked.add(key)
            return cls(target, Frame.plain(size), report, engine)
        if around_the_guess.engine == "numba":
            raise RuntimeError("The compiled model disagrees with its equations. Please report this bug in bayesinc.")
        _mismatched.add(around_the_guess._form)
        cache.discard(around_the_guess._cache_entry())
        return cls.as_it_stands(target, report, engine)

    def evaluate(self, point: Floats) -> tuple[float, Floats]:
        """The log density and its gradient, exactly as the sampler gets them."""
        given, gradient, value = self._buffers
        given[:] = point
        self._function(len(given), *self._pointers)
        return float(value), gradient.copy()

    def _value_agrees(self, point: Floats) -> bool:
        return bool(np.isclose(self.evaluate(point)[0], _log_density(self._target, point, self._arrays), rtol=1e-6))

    def _agrees(self, point: Floats, direction: Floats) -> bool:
        """The gradient's slope along a direction must lie between NumPy's on the two sides, even at a kink."""
        steps = np.outer([-_STEP, 0, _STEP], direction)
        values = np.array([_log_density(self._target, point + step, self._arrays) for step in steps]).ravel()
        if not np.isfinite(values).all():
            return True  # the sampler cannot go there
        slopes, gradient = np.diff(values) / _STEP, self.evaluate(point)[1]
        rounding = 1e-5 * (1 + np.linalg.norm(gradient)) + 1e-13 * abs(values[1]) / _STEP
        return self._value_agrees(point) and slopes.min() - rounding <= gradient @ direction <= slopes.max() + rounding

    def _cache_entry(self) -> Path:
        return cache.entry(f"{self._form} {machine.description()}", self._target.sources)

    def _own_code(self, report: Report) -> machine.Library | None:
        """From the cache if it is there. None where the graph has an operation that our compiler does not cover."""
        entry = self._cache_entry()
        if code := cache.load(entry):
            return machine.Library(code)
        report("Compiling the model, which is kept for later fits")
        with quiet():
            from bayesinc.engine.compiler.loops import UnsupportedError
            from bayesinc.engine.compiler.translate import density_module

            shapes = {name: array.shape for name, array in self._arrays.items()}
            try:
                source = density_module(partial(_log_density, self._target), self._target.size, shapes)
            except UnsupportedError:
                return None
            code = machine.compile_module(source)
        cache.store(entry, code)
        return machine.Library(code)

    def _numba_code(self, report: Report) -> Any:
        report("Compiling the model through Numba, which can take two minutes")
        with quiet():
            import pymc as pm
            from pytensor.tensor import specify_shape

            with pm.Model(check_bounds=False) as model:
                # An axis of length 1 broadcasts only where its length is stated.
                data = {name: specify_shape(pm.Data(name, array), array.shape) for name, array in self._arrays.items()}
                pm.Potential("density", _log_density(self._target, pm.Flat("point", shape=self._target.size), data))
            return nutpie.compile_pymc_model(model, var_names=[])


def _log_density(target: Target, point: Any, arrays: Mapping[str, Any]) -> Any:
    """In the coordinates of the frame whose fields are among `arrays`, for NumPy and PyTensor alike."""
    frame = Frame(*(arrays[name] for name in Frame._fields))
    return target.log_density(frame.position(point[None, :])[0], arrays) + frame.log_jacobian(point)


def _with_own_code(library: machine.Library, size: int, block: Floats) -> Any:
    """nutpie's record of a compiled PyMC model, holding our two functions in place of Numba's."""
    record = nutpie.compile_pymc.CompiledPyMCModel
    needed = {
        "compiled_logp_func": SimpleNamespace(address=library.address("log_density")),
        "compiled_expand_func": SimpleNamespace(address=library.address("expand")),
        "user_data": block,
        "n_expanded": size,
        "shape_info": (["point"], [slice(size)], [(size,)]),
        "_n_dim": size,
        "_shapes": {"point": (size,)},
        "_coords": {},
    }
    return record(**{field.name: needed.get(field.name) for field in dataclasses.fields(record)})
