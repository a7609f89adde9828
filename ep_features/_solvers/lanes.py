"""A Numba value that holds ``WIDTH`` doubles, so that kernels are written once and run as SIMD.

The type is LLVM's portable ``<WIDTH x double>``. LLVM turns it into one AVX-512 or AVX
register, two SSE2 or NEON registers, or scalars, so no CPU is left out. Arithmetic and
comparisons work lane by lane and broadcast scalars. Sums are never reordered.

What is loaded from an array of float32 holds ``SINGLES`` of those, in a register of the same size.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .cpu import WIDTH

# Numba supplies an intrinsic's first argument, which its type hints do not say.
intrinsic: Callable[..., Any] = extending.intrinsic

Lanes: TypeAlias = Any
Mask: TypeAlias = Any

SINGLES = 2 * WIDTH

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)


def padded(size: int) -> int:
    """Round a size up to whole vectors."""
    return -(-size // WIDTH) * WIDTH


def aligned_zeros(*shape: int) -> np.ndarray:
    """Allocate on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + size].reshape(shape)


class _VectorType(types.Type):
    def __init__(self, name: str, element: Any, count: int) -> None:
        super().__init__(f"ep_features.{name}")
        self.element = element
        self.count = count


@register_model(_VectorType)
def _model(manager: Any, kind: _VectorType) -> Any:
    element = manager.lookup(kind.element).get_value_type()
    return models.PrimitiveModel(manager, kind, ir.VectorType(element, kind.count))


_LANES = _VectorType("Lanes", types.float64, WIDTH)
_MASK = _VectorType("Mask", types.boolean, WIDTH)
_SINGLES = _VectorType("Singles", types.float32, SINGLES)
_OF_DTYPE = {types.float64: _LANES, types.float32: _SINGLES}


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, len(order))(order))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap ``emit(builder, *vectors)`` as a Numba code generator that broadcasts scalars."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _SINGLES if _SINGLES in (*signature.args, signature.return_type) else _LANES
        vectors = []
        for kind, value in zip(signature.args, arguments, strict=True):
            if isinstance(kind, types.Number):
                scalar = context.cast(builder, value, kind, lanes.element)
                blank = context.get_value_type(lanes)(None)
                first = builder.insert_element(blank, scalar, _INT32(0))
                value = _shuffle(builder, first, [0] * lanes.count)
            vectors.append(value)
        return emit(builder, *vectors)

    return generate


def _define(function: Any, emit: Callable[..., Any], operand: Any, result: Any) -> None:
    """Give a binary operator a meaning for ``operand``, and for lanes mixed with scalars."""

    def typer(left: Any, right: Any) -> Any:
        fits = all(kind == operand or isinstance(kind, types.Number) for kind in (left, right))
        return result if fits and operand in (left, right) else None

    type_callable(function)(lambda context: typer)
    for pair in (operand, operand), (operand, types.Number), (types.Number, operand):
        lower_builtin(function, *pair)(_lowering(emit))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _pick(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any) -> Any:
        signature = ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{WIDTH}f64")
        return builder.call(function, [a])

    return emit


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, a: Any) -> Any:
        size = a.type.count
        for bit in reversed(range(size.bit_length() - 1)):
            a = combine(builder, a, _shuffle(builder, a, [i ^ 2**bit for i in range(size)]))
        return builder.extract_element(a, _INT32(0))

    return emit


def _unary(emit: Callable[..., Any], result: Any) -> Any:
    return intrinsic(lambda typing, a: (result(a), _lowering(emit)))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a, b: (_LANES(a, b), _lowering(emit)))


def _any(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


for _operator, _name in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(_operator, _arithmetic(_name), _LANES, _LANES)
    _define(_operator, _arithmetic(_name), _SINGLES, _SINGLES)
for _operator, _name in (
    (operator.lt, "<"),
    (operator.le, "<="),
    (operator.gt, ">"),
    (operator.ge, ">="),
    (operator.eq, "=="),
):
    _define(_operator, _comparison(_name), _LANES, _MASK)
_define(operator.and_, ir.IRBuilder.and_, _MASK, _MASK)
_define(operator.or_, ir.IRBuilder.or_, _MASK, _MASK)

splat = _unary(lambda builder, a: a, _LANES)
absolute = _unary(_llvm_function("llvm.fabs"), _LANES)
sqrt = _unary(_llvm_function("llvm.sqrt"), _LANES)
minimum = _binary(_pick("<"))
maximum = _binary(_pick(">"))
total = intrinsic(lambda typing, a: (a.element(a), _lowering(_reduction(_arithmetic("fadd")))))
lowest = _unary(_reduction(_pick("<")), types.float64)
highest = _unary(_reduction(_pick(">")), types.float64)
invert = _unary(ir.IRBuilder.not_, _MASK)
any_lane = _unary(_any, types.boolean)
count_from = _unary(
    lambda builder, a: builder.fadd(a, _DOUBLES([float(i) for i in range(WIDTH)])), _LANES
)


@intrinsic
def where(typing: Any, mask: Any, a: Any, b: Any) -> Any:
    """Take each lane from ``a`` where the mask is set, and from ``b`` elsewhere."""
    return _LANES(mask, a, b), _lowering(ir.IRBuilder.select)


@intrinsic
def next_up(typing: Any, a: Any, mask: Any) -> Any:
    """Step positive lanes to the next double where the mask is set. From 2⁵² on, that adds 1."""

    def emit(builder: Any, a: Any, mask: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), WIDTH)
        stepped = builder.add(builder.bitcast(a, integers), builder.zext(mask, integers))
        return builder.bitcast(stepped, _DOUBLES)

    return _LANES(a, mask), _lowering(emit)


@intrinsic
def count_over(typing: Any, singles: Any, bound: Any) -> Any:
    """Count the lanes that are over a bound."""

    def emit(builder: Any, singles: Any, bound: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", singles, bound), ir.IntType(SINGLES))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(singles, bound), _lowering(emit)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    vector = context.get_value_type(_lanes_of(signature.args[0]))
    return builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())


def _lanes_of(array: Any) -> Any:
    return _OF_DTYPE.get(array.dtype) if array.layout == "C" else None


@intrinsic
def splat_like(typing: Any, array: Any, scalar: Any) -> Any:
    """Fill the kind of vector that ``load`` reads from an array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        fill = _lowering(lambda builder, vector: vector)
        return fill(context, builder, signature.return_type(scalar), arguments[1:])

    return _lanes_of(array)(array, scalar), generate


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """Read a vector from ``array.flat[start:]``. Bounds are the caller's duty."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    lanes = _lanes_of(array)
    return lanes and (lanes(array, types.intp), generate)


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    """Write a vector to ``array.flat[start:]``. Bounds are the caller's duty."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    lanes = _lanes_of(array)
    return lanes and (types.none(array, types.intp, lanes), generate)


@intrinsic
def borrow(typing: Any, array: Any) -> Any:
    """View an array without counting references, which costs an atomic operation per helper call.

    The view is valid only while something else keeps the array alive. Use it on the arguments of
    a kernel, which its caller holds, and never on an array that the kernel allocates.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        view.meminfo = cgutils.get_null_value(view.meminfo.type)
        return view._getvalue()

    return array(array), generate


@intrinsic
def own_registers(typing: Any) -> Any:
    """Keep the calling function from being inlined.

    In a large function LLVM keeps a hot loop's sums in memory, to save registers for cold code.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic
def trailing_zeros(typing: Any, bits: Any) -> Any:
    """Return the position of the lowest bit that is set in a non-zero integer."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return bits(bits), generate
