"""Sparing Numba the work that our kernels do not need, which is about half of it.

Numba optimises every helper and makes machine code of it, though it only ever runs inlined. It compiles one
again for each constant that it is called with. And it passes a named tuple of arrays as hundreds of scalars.
"""

import functools
from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.datamodel import default_manager, models


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Only tidy up, before the module is linked with its helpers."""
        module.data_layout = self._codegen._data_layout
        builder, passes = self._codegen._pass_builder(), llvm.create_new_function_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Leave out Numba's first round, which is for reference counts."""
        builder = self._codegen._pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)


class _HelperLibrary(_KernelLibrary):
    """Holds code for its callers to link. None of it needs Python objects, and so an environment."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class KernelCompiler(Compiler):  # type: ignore[misc]
    library: Any = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class HelperCompiler(KernelCompiler):
    library = _HelperLibrary


def ignore_constants(dispatcher: Any) -> Any:
    """Have calls from other kernels go by the arguments' types alone. Inlining still folds the constants."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(types.unliteral, args)), kws)
    return dispatcher


class _Whole:
    """Makes a tuple one argument."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()  # type: ignore[attr-defined]

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


def pass_tuples_whole() -> None:
    """Only our own classes are concerned, since other code may use Numba in this process."""
    for kind, usual in ((types.NamedTuple, models.TupleModel), (types.NamedUniTuple, models.UniTupleModel)):
        whole = type(usual.__name__, (_Whole, usual), {})
        default_manager.register(kind, functools.partial(_model, whole, usual))


def _model(ours: type, others: type, manager: Any, named: Any) -> Any:
    return (ours if named.instance_class.__module__.startswith("oocbc.") else others)(manager, named)
