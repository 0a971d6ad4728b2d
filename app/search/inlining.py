"""Compiles helpers only as far as their callers need, which saves a quarter of the wait on a first start.

numba would optimise each helper and turn it into machine code, though it is only ever inlined into a kernel.
"""

from typing import Any

from numba.core import codegen, compiler


class _Unassembled(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _Unassembled(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        # numba finds a callee by its entry point, which has to be some built-in function of its own.
        compiled, key = super().compile_extra(function), object().__sizeof__
        state.targetctx.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)
