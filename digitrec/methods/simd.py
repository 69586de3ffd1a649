"""Vectors of 64 lanes for numba kernels.

LLVM lowers them to whatever registers the CPU has. Its automatic vectoriser does not keep running
values in registers across loops whose length is known only at run time; written this way, they stay.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 64


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


def _operation(function: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(function)


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    vector = context.get_value_type(Lanes(array_type.dtype))
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


@_operation
def load(typing: Any, array: Any, offset: Any) -> Any:
    """The 64 items from a flat offset of a C-contiguous array. Bounds are not checked."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=1)

    return Lanes(array.dtype)(array, types.intp), build


@_operation
def store(typing: Any, array: Any, offset: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, args[0], args[1]), align=1)

    return types.void(array, types.intp, Lanes(array.dtype)), build


@_operation
def splat(typing: Any, value: Any) -> Any:
    """One value in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        empty = ir.Constant(context.get_value_type(signature.return_type), None)
        first = builder.insert_element(empty, args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

    return Lanes(value)(value), build


def _binary(on_integers: str, on_floats: str = "") -> Callable[..., Any]:
    def operation(typing: Any, a: Any, b: Any) -> Any:
        name = on_floats if isinstance(a.dtype, types.Float) else on_integers

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, name)(*args)

        return a(a, a), build

    return _operation(operation)


add = _binary("add", "fadd")
subtract = _binary("sub", "fsub")
multiply = _binary("mul", "fmul")
divide = _binary("udiv", "fdiv")
xor = _binary("xor")


@_operation
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c of float32 lanes. Some CPUs round once and others twice, so no result may rest on its last bit."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [args[0].type] * 3)
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f32"), args)

    return a(a, a, a), build


@_operation
def maximum(typing: Any, a: Any, b: Any) -> Any:
    """Of floats or unsigned integers."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compare = builder.fcmp_ordered if isinstance(a.dtype, types.Float) else builder.icmp_unsigned
        return builder.select(compare(">", *args), *args)

    return a(a, a), build


@_operation
def minimum(typing: Any, a: Any, b: Any) -> Any:
    """Of float32 lanes or unsigned integers."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not isinstance(a.dtype, types.Float):
            return builder.select(builder.icmp_unsigned("<", *args), *args)
        # As a choice between the two, storing it back would become a slow masked store.
        kind = ir.FunctionType(args[0].type, [args[0].type] * 2)
        smaller = cgutils.get_or_insert_function(builder.module, kind, f"llvm.minnum.v{LANES}f32")
        return builder.call(smaller, args, fastmath=("nnan",))

    return a(a, a), build


@_operation
def largest(typing: Any, lanes: Any) -> Any:
    """The largest of the float lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, width = args[0], LANES
        while width > 1:
            width //= 2
            masks = (ir.Constant(ir.VectorType(ir.IntType(32), width), list(range(s, s + width))) for s in (0, width))
            low, high = (builder.shuffle_vector(vector, vector, mask) for mask in masks)
            vector = builder.select(builder.fcmp_ordered(">", low, high), low, high)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return lanes.dtype(lanes), build


def _unary(name: str, suffix: str) -> Callable[..., Any]:
    """One of LLVM's functions, on a 32-bit value or on each lane of them."""

    def operation(typing: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            full = f"llvm.{name}.v{LANES}{suffix}" if isinstance(value, Lanes) else f"llvm.{name}.i{value.bitwidth}"
            kind = ir.FunctionType(args[0].type, [args[0].type])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, full), args)

        return value(value), build

    return _operation(operation)


popcount = _unary("ctpop", "i32")
magnitude = _unary("fabs", "f32")


@_operation
def bits_by_byte(typing: Any, lanes: Any) -> Any:
    """Each byte of the 32-bit lanes becomes the count of its own bits.

    A CPU without an instruction for `popcount` spends half of its work on joining the bytes.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        octets = ir.VectorType(ir.IntType(8), 4 * LANES)
        name = f"llvm.ctpop.v{4 * LANES}i8"
        kind = ir.FunctionType(octets, [octets])
        count = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.bitcast(builder.call(count, [builder.bitcast(args[0], octets)]), args[0].type)

    return lanes(lanes), build


@_operation
def sum_of_bytes(typing: Any, lanes: Any) -> Any:
    """Of each 32-bit lane, if that is below 256. Multiplying gathers the sum in the highest byte."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        ones, shift = (ir.Constant(args[0].type, [value] * LANES) for value in (0x01010101, 24))
        return builder.lshr(builder.mul(args[0], ones), shift)

    return lanes(lanes), build


@_operation
def to_float(typing: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sitofp(args[0], context.get_value_type(signature.return_type))

    return Lanes(types.float32)(lanes), build


@_operation
def to_double(typing: Any, unsigned: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.uitofp(args[0], context.get_value_type(signature.return_type))

    return Lanes(types.float64)(unsigned), build


@_operation
def widen(typing: Any, unsigned: Any, like: Any) -> Any:
    """Unsigned lanes, as the integers of `like`, which are at least as wide."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return args[0] if args[0].type == args[1].type else builder.zext(args[0], args[1].type)

    return like(unsigned, like), build


@_operation
def not_above(typing: Any, a: Any, b: Any) -> Any:
    """A uint64 whose bit i is set unless lane i of `a` is above that of `b`. Of floats or signed integers."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compare = builder.fcmp_unordered if isinstance(a.dtype, types.Float) else builder.icmp_signed
        return builder.bitcast(compare("<=", *args), ir.IntType(LANES))

    return types.uint64(a, a), build


@_operation
def lowest_bit(typing: Any, mask: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.uint64), build
