"""Changes to how numba compiles.

A function that only kernels call is optimised and turned into machine code as part of them, and not also by
itself, which saves most of the time of a first start.

An index that is not a literal never counts from the end. That saves three instructions an access, and lets
a bounds check catch NONE used as an index. And `copy_row` copies a record whole, not byte by byte.
"""

from collections.abc import Callable
from typing import Any

from numba.core import cgutils, codegen, compiler, compiler_machinery, ir, types, untyped_passes
from numba.core.types.misc import unliteral
from numba.extending import intrinsic

_SIGNED = (types.int8, types.int16, types.int32)


def _as_unsigned(_context: Any, index: Any) -> Any:
    signed = isinstance(index, types.Integer)
    wanted = types.uintp if signed else index

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        if not signed:
            return arguments[0]
        return context.cast(builder, arguments[0], index, types.intp)

    return wanted(index), generate


_unsigned = intrinsic(prefer_literal=False)(_as_unsigned)


def _copy_row(_context: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        size = context.get_constant(types.intp, source.size)
        cgutils.raw_memmove(builder, arguments[1], arguments[0], size, 1)
        return context.get_dummy_value()

    return (types.none(source, target), generate) if source == target else None


copy_row: Callable[[Any, Any], None] = intrinsic(_copy_row)
"""In a kernel, `copy_row(source[i], target[j])`."""


class _UnsignedIndexes(compiler_machinery.FunctionPass):  # type: ignore[misc]
    _name = "reschedd_unsigned_indexes"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            body: list[Any] = []
            for statement in block.body:
                access = statement.value if isinstance(statement, ir.Assign) else statement
                if isinstance(access, ir.SetItem) or (isinstance(access, ir.Expr) and access.op == "getitem"):
                    place = statement.loc
                    function, index = (block.scope.redefine(name, place) for name in ("$unsigned", "$index"))
                    body.append(ir.Assign(ir.Global("unsigned", _unsigned, place), function, place))
                    body.append(ir.Assign(ir.Expr.call(function, [access.index], (), place), index, place))
                    access.index = index
                body.append(statement)
            block.body = body
        return True


compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)(_UnsignedIndexes)


def widen_arguments(dispatcher: Any) -> None:
    """Compile it once for all signed integers and constants, and not once for each that it is called with."""
    template_for = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        kind = unliteral(kind)
        return types.int64 if kind in _SIGNED else kind

    dispatcher.get_call_template = lambda kinds, named: template_for(tuple(map(widened, kinds)), named)


class _Unrunnable(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only linked into other libraries. It is its own `codegen`, to which nothing is given."""

    codegen = property(lambda self: self)

    def set_env(self, _name: str, _environment: Any) -> None:
        pass

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        state = self.state
        if state.flags.no_cpython_wrapper:
            state.library = _Unrunnable(state.targetctx.codegen(), state.func_id.func_qualname)
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndexes, untyped_passes.LiteralUnroll)
        pipeline.finalize()
        return [pipeline]
