"""Derivatives of expression trees. Steps and kinks take the derivative of the side that holds."""

from functools import lru_cache

from turingrun.model.expression import ONE, ZERO, Expr, apply, fold, number


def plus(a: Expr, b: Expr) -> Expr:
    return b if a is ZERO else a if b is ZERO else apply("+", a, b)


def minus(a: Expr, b: Expr) -> Expr:
    if a.op == b.op == "number":
        return number(a.value - b.value)
    return a if b is ZERO else apply("neg", b) if a is ZERO else apply("-", a, b)


def times(a: Expr, b: Expr) -> Expr:
    if ZERO in (a, b):
        return ZERO
    return b if a is ONE else a if b is ONE else apply("*", a, b)


def over(a: Expr, b: Expr) -> Expr:
    return a if a is ZERO or b is ONE else apply("/", a, b)


def _power(base: Expr, exponent: Expr) -> Expr:
    return ONE if exponent is ZERO else base if exponent is ONE else apply("^", base, exponent)


def _either(condition: Expr, a: Expr, b: Expr) -> Expr:
    return a if a is b else apply("where", condition, a, b)


@lru_cache(maxsize=16384)
def derivative(expr: Expr, variable: str) -> Expr:
    """The partial derivative. It is the object ZERO where the variable does not appear."""

    def combine(node: Expr, slopes: list[Expr]) -> Expr:
        if variable not in node.names:
            return ZERO
        return ONE if node.op == "name" else _rule(node, slopes)

    return fold([expr], combine)[0]


def _rule(node: Expr, slopes: list[Expr]) -> Expr:
    a, b, da, db = node.args[0], node.args[-1], slopes[0], slopes[-1]
    match node.op:
        case "+":
            return plus(da, db)
        case "-":
            return minus(da, db)
        case "neg":
            return minus(ZERO, da)
        case "*":
            return plus(times(da, b), times(a, db))
        case "/":
            return over(minus(da, times(node, db)), b)
        case "^":
            along_base = times(times(b, _power(a, minus(b, ONE))), da)
            return plus(along_base, times(times(node, apply("log", a)), db))
        case "where":
            return _either(a, slopes[1], slopes[2])
        case "min":
            return _either(apply("<=", a, b), da, db)
        case "max":
            return _either(apply(">=", a, b), da, db)
        case "abs":
            return _either(apply(">=", a, ZERO), da, minus(ZERO, da))
        case "sqrt":
            return over(da, times(number(2), node))
        case "exp":
            return times(node, da)
        case "log":
            return over(da, a)
        case "sin":
            return times(apply("cos", a), da)
        case "cos":
            return minus(ZERO, times(apply("sin", a), da))
        case "tan":
            return times(plus(ONE, times(node, node)), da)
        case "tanh":
            return times(minus(ONE, times(node, node)), da)
    return ZERO  # comparisons and logic are piecewise constant
