"""Rewrites a kernel as plain Python that computes the same digits, and counts its work.

Arrays become memoryviews, whose items are Python's own numbers: twice as quick as numpy's scalars, and
with numba's rules for mixing them. Integers are wrapped to 64 bits. Only what is known to agree with
machine code is let through: not `np.log` or `**`, for example, whose last digit depends on the library.
"""

import ast
import heapq
import linecache
import math
from collections.abc import Callable
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, NoReturn

import numpy as np

from netrel.engine.jit.digest import outer_names


class NeedsCompiling(Exception):
    """Plain Python would be too slow, or might give other digits."""


def plain_value(value: Any) -> Any:
    """An argument or a constant, as a translated kernel takes it."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind not in "biuf" or value.dtype in (np.float16, np.float32, np.uint64):
            raise NeedsCompiling(f"Python has no {value.dtype}")
        return memoryview(value) if isinstance(value, np.ndarray) else value.item()  # type: ignore[arg-type]
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(plain_value, value))
    if value is None or isinstance(value, float) or (isinstance(value, int) and value == wrapped(value)):
        return value
    raise NeedsCompiling(f"a {type(value).__name__}")


def wrapped(number: Any) -> Any:
    """An integer as a 64-bit word holds it."""
    return (number + 2**63 & 2**64 - 1) - 2**63 if isinstance(number, int) else number


def _give_up(why: str) -> NoReturn:
    raise NeedsCompiling(why)


def _making_views(make: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments, **named: plain_value(make(*arguments, **named))


_MAKERS = (np.empty, np.zeros, np.ones, np.full, np.empty_like, np.zeros_like)
_CALLABLE: dict[Any, Any] = {
    **{same: same for same in (len, range, min, max, abs, int, float, bool, heapq.heappush, heapq.heappop)},
    **{make: _making_views(make) for make in _MAKERS},
    np.int64: lambda number: wrapped(int(number)),
    np.float64: float,
    np.sqrt: math.sqrt,
    math.sqrt: math.sqrt,
}
_NUMBER_TYPES = (np.bool_, np.int8, np.uint8, np.int16, np.int32, np.uint32, np.int64, np.float64)
_OVERFLOWING = (ast.Add, ast.Sub, ast.Mult, ast.LShift)
_REFUSED = (ast.Lambda, ast.FunctionDef, ast.comprehension, ast.Try, ast.With, ast.Yield, ast.MatMult)
# Where `a[i]` may be a row of a table, which a memoryview cannot give.
_ROW_TAKERS = (ast.Call, ast.keyword, ast.Assign, ast.Tuple, ast.For, ast.IfExp, ast.Attribute, ast.Return)


class Translation:
    """A kernel and all that it calls. `work_left` falls by one for each node of syntax that is run."""

    def __init__(self, compiled: Any) -> None:
        self.size = 0  # in nodes of syntax, which the time to compile follows
        self._names: dict[int, str] = {}
        self._work_by_name: dict[str, int] = {}
        self._space: dict[str, Any] = {
            **{"_wrapped": wrapped, "_give_up": _give_up, "_left": 0},
            **{"_array": np.asarray, "_plain": plain_value},
        }
        self.function: Callable[..., Any] = self._space[self.name_of(compiled)]

    @property
    def work_left(self) -> int:
        return self._space["_left"]

    @work_left.setter
    def work_left(self, work: int) -> None:
        self._space["_left"] = work

    def name_of(self, value: Any) -> str:
        """The global name of a value in the translated code. A kernel is translated on first sight."""
        if id(value) not in self._names:
            name = self._names[id(value)] = f"_global_{len(self._names)}"
            self._space[f"{name}_kept"] = value  # so that its id stays its own
            if hasattr(value, "py_func") and not hasattr(value, "plain"):
                self._define(name, value.py_func)
            else:
                self._space[name] = getattr(value, "plain", value)
        return self._names[id(value)]

    def work_of(self, node: ast.AST) -> int:
        """Of running translated code once, with what it calls. Its inner loops count their own."""
        inner = (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.For | ast.While))
        return self._work_by_name.get(getattr(node, "id", ""), 1) + sum(map(self.work_of, inner))

    def _define(self, name: str, function: FunctionType) -> None:
        if (source := _sources(function.__code__.co_filename).get(function.__code__)) is None:
            raise NeedsCompiling("its source is missing, or has changed since it was imported")
        definition: Any = ast.parse(source).body[0]
        self.size += sum(1 for statement in definition.body for _ in ast.walk(statement))
        rewriter = _Rewriter(self, function, definition)
        body = [rewriter.visit(statement) for statement in definition.body]
        parameters = ", ".join(function.__code__.co_varnames[: function.__code__.co_argcount])
        module: Any = ast.parse(f"def {name}({parameters}): global _left")
        module.body[0].body += body
        self._work_by_name[name] = self.work_of(module)
        exec(compile(ast.fix_missing_locations(module), name, "exec"), self._space)
        self._space[name].__defaults__ = plain_value(function.__defaults__)


@cache
def _sources(file: str) -> dict[CodeType, str]:
    """The text of each function in a module, by the code that it compiles to."""
    lines = linecache.getlines(file)
    module = ast.parse("".join(lines))
    by_line = {
        min([node.lineno, *(part.lineno for part in node.decorator_list)]): "".join(
            lines[node.lineno - 1 : node.end_lineno]
        )
        for node in module.body
        if isinstance(node, ast.FunctionDef)
    }
    codes = [c for c in compile(module, file, "exec", dont_inherit=True).co_consts if isinstance(c, CodeType)]
    return {code: by_line[code.co_firstlineno] for code in codes if code.co_firstlineno in by_line}


def _code(template: str, **parts: ast.expr) -> Any:
    """The syntax of one statement or expression, with `parts` in the place of their names."""

    class Filler(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            return parts.get(node.id, node)

    statement = Filler().visit(ast.parse(template).body[0])
    return statement.value if isinstance(statement, ast.Expr) else statement


class _Rewriter(ast.NodeTransformer):
    def __init__(self, translation: Translation, function: FunctionType, definition: ast.FunctionDef) -> None:
        self._name_of, self._work_of = translation.name_of, translation.work_of
        local = function.__code__.co_varnames
        self._outer = {name: value for name, value in outer_names(function).items() if name not in local}
        nodes = [node for statement in definition.body for node in ast.walk(statement)]
        if any(isinstance(node, _REFUSED) for node in nodes):
            raise NeedsCompiling("syntax that is not translated")
        self._parent = {child: node for node in nodes for child in ast.iter_child_nodes(node)}
        # A memoryview compares as a whole, and an array item by item.
        arrays = {ast.dump(node.value) for node in nodes if isinstance(node, ast.Subscript)}
        compared = (node for node in nodes if isinstance(self._parent.get(node), ast.Compare))
        if any(ast.dump(node) in arrays for node in compared):
            raise NeedsCompiling("it compares an array")

    def _is_outer(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Attribute):
            return self._is_outer(node.value) and isinstance(self._value(node.value), ModuleType)
        return isinstance(node, ast.Name) and node.id in self._outer

    def _value(self, node: Any) -> Any:
        if isinstance(node, ast.Attribute):
            return getattr(self._value(node.value), node.attr)
        return self._outer[node.id]

    def _global(self, value: Any) -> ast.expr:
        if type(value) in (bool, int, float):
            return ast.Constant(value)
        return ast.Name(self._name_of(value), ast.Load())

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        if not self._is_outer(node):
            return self.generic_visit(node)
        value = self._value(node)
        return self._global(value if any(value is kind for kind in _NUMBER_TYPES) else plain_value(value))

    visit_Attribute = visit_Name

    def visit_Call(self, node: ast.Call) -> ast.AST:
        callee, node.func = node.func, ast.Constant(None)
        self.generic_visit(node)
        if not self._is_outer(callee):
            if isinstance(callee, ast.Attribute) and callee.attr == "copy":
                return _code("_plain(_array(A).copy())", A=self.visit(callee.value))
            raise NeedsCompiling("it calls a method")
        value = self._value(callee)
        if value is np.uint64 and self._is_index(node):  # there it only spares a test for a negative index
            return node.args[0]
        if not (value in _CALLABLE or hasattr(value, "py_func") or hasattr(value, "_fields")):
            raise NeedsCompiling(f"it calls {ast.unparse(callee)}")
        node.func = self._global(_CALLABLE.get(value, value))
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        parent = self._parent[node]
        is_indexed = isinstance(parent, ast.Subscript) and parent.value is node
        may_be_row = (is_indexed or isinstance(parent, _ROW_TAKERS)) and not self._is_index(node)
        indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        is_sliced = any(isinstance(index, ast.Slice) for index in indices)
        self.generic_visit(node)
        if is_sliced and (len(indices) > 1 or isinstance(node.ctx, ast.Store)):
            node.value = _code("_array(A)", A=node.value)
            return _code("_plain(A)", A=node) if isinstance(node.ctx, ast.Load) else node
        if may_be_row and len(indices) == 1 and not is_sliced and isinstance(node.ctx, ast.Load):
            either = (
                "_a[I] if (_a := A).__class__ is not memoryview or _a.ndim == 1 else _plain(_array(_a)[I])"
            )
            return _code(either, A=node.value, I=node.slice)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        # A memoryview refuses what does not fit. That is left to happen, except for a shift to the sign bit.
        is_safe = self._is_index(node) or (self._is_stored(node) and not isinstance(node.op, ast.LShift))
        self.generic_visit(node)
        return self._operation(node, is_safe)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.target, ast.Name):
            value = self._operation(ast.BinOp(ast.Name(node.target.id, ast.Load()), node.op, node.value))
            return ast.Assign([node.target], value)
        return _give_up("a power") if isinstance(node.op, ast.Pow) else node

    def _operation(self, node: ast.BinOp, is_safe: bool = False) -> ast.expr:
        left, right = (getattr(side, "value", None) for side in (node.left, node.right))
        if isinstance(node.op, ast.Pow):
            if left != 2 or type(right) is not int or not 0 <= right < 63:
                raise NeedsCompiling("a power")
            return node
        is_counting = isinstance(node.op, ast.Add) and type(right) is int and 0 <= right < 64
        if is_safe or is_counting or float in (type(left), type(right)):
            return node
        return _in_64_bits(node) if isinstance(node.op, _OVERFLOWING) else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Invert):
            return _code("~_n if (_n := N).__class__ is int else _give_up('~ of a flag')", N=node.operand)
        if isinstance(node.op, ast.USub) and not isinstance(node.operand, ast.Constant):
            return _in_64_bits(node)
        return node

    def visit_While(self, node: ast.While) -> ast.AST:
        work = self._work_of(self.generic_visit(node))
        node.body.insert(0, _code(f"if (_left := _left - {work}) < 0: _give_up('too much work')"))
        return node

    def visit_For(self, node: ast.For) -> ast.AST:
        work = self._work_of(self.generic_visit(node))
        paid = f"_r if (_left := _left - {work} * len(_r := R)) >= 0 else _give_up('too much work')"
        node.iter = _code(paid, R=node.iter)
        return node

    def _is_index(self, node: ast.AST) -> bool:
        if isinstance(parent := self._parent[node], ast.Tuple):
            node, parent = parent, self._parent[parent]
        return isinstance(parent, ast.Subscript) and parent.slice is node

    def _is_stored(self, node: ast.AST) -> bool:
        parent = self._parent[node]
        targets = parent.targets if isinstance(parent, ast.Assign) else [getattr(parent, "target", None)]
        return all(isinstance(target, ast.Subscript) for target in targets)


def _in_64_bits(node: ast.expr) -> ast.expr:
    return _code(f"_n if {-(2**63)} <= (_n := N) < {2**63} else _wrapped(_n)", N=node)
