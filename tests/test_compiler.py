"""A release of XLA may drop an option."""

import jax

from jaxrace import compiler


def test_an_option_that_xla_does_not_know_is_left_out_and_the_rest_compile(monkeypatch):
    monkeypatch.setattr(compiler, "_OLDER_EMITTERS", {"xla_cpu_no_such_option": False})
    options = compiler.quick_options(optimised=False)
    assert options == {"xla_backend_optimization_level": 0}
    assert jax.jit(lambda x: 2 * x, compiler_options=options)(3) == 6
    assert compiler.quick_options(optimised=True) == {}
