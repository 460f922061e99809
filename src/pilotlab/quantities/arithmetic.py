"""Parse a formula into a tree of arithmetic. It is never run as code."""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from pilotlab.errors import UnlocatedError

FUNCTIONS = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan")
MOST_CHARACTERS = 500
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi"
    " psi omega Gamma Delta Theta Lambda Sigma Phi Psi Omega"
)


@dataclass(frozen=True)
class Node:
    kind: str  # It is "number", "name", "negative", an operator or a function.
    text: str = ""
    operands: tuple["Node", ...] = ()

    def names(self) -> list[str]:
        here = [self.text] if self.kind == "name" and self.text != "pi" else []
        return list(dict.fromkeys(here + [name for node in self.operands for name in node.names()]))


@cache
def parse(formula: str) -> Node:
    # The prefix lets a quantity bear a name that Python keeps for itself, such as lambda.
    source = _NAME.sub(r"_\g<0>", formula.translate(str.maketrans("×·⋅−", "***-"))).replace(
        "^", "**"
    )
    try:
        if len(formula) > MOST_CHARACTERS or set(formula) & set("#\\"):
            raise ValueError
        return _node(ast.parse(source.strip(), mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise UnlocatedError(
            f"the formula '{formula[:80]}' is not plain arithmetic.",
            f"Use numbers, symbols, + - * / ^, brackets, pi and {', '.join(FUNCTIONS)}, in at"
            f" most {MOST_CHARACTERS} characters.",
        ) from None


def _node(tree: ast.expr) -> Node:
    match tree:
        case ast.Constant(value=int() | float() as value):
            return Node("number", repr(value))
        case ast.Name():
            return Node("name", tree.id[1:])
        case ast.UnaryOp(op=ast.UAdd()):
            return _node(tree.operand)
        case ast.UnaryOp(op=ast.USub()):
            return Node("negative", operands=(_node(tree.operand),))
        case ast.BinOp() if type(tree.op) in _OPERATORS:
            return Node(_OPERATORS[type(tree.op)], operands=(_node(tree.left), _node(tree.right)))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if (
            name[1:] in FUNCTIONS
        ):
            return Node(name[1:], operands=(_node(argument),))
    raise ValueError


def symbol_latex(name: str) -> str:
    """Typeset a name such as `P_fill`, `V1` or `alpha`, with its subscript or Greek letter."""
    if (
        re.fullmatch(r"[a-z]{4,}(?:_[a-z]{4,})*", name)
        and name.partition("_")[0] not in _GREEK.split()
    ):
        return rf"\text{{{name.replace('_', ' ')}}}"  # It is a word, such as nominal.
    match = re.fullmatch(r"([^\W\d_]+)_?(\w*)", name)
    base, index = match.groups() if match else ("x", "")
    base = f"\\{base}" if base in _GREEK.split() else base
    index = re.sub(r"_+", ",", index)
    return f"{base}_{{\\text{{{index}}}}}" if index else f"{{{base}}}"


def with_amounts(formula: str, amounts: Mapping[str, str]) -> str:
    """Write a formula with an amount in place of each symbol that has one."""
    text = re.sub(r"(?<![\d.][eE])-", "−", formula.replace("**", "^").replace("*", "×"))
    return _NAME.sub(lambda name: amounts.get(name[0], name[0]), text)


def latex(node: Node, decimal_mark: str = ".") -> str:
    def shown(part: Node, bracketed: tuple[str, ...] = ()) -> str:
        text = latex(part, decimal_mark)
        return rf"\left( {text} \right)" if part.kind in bracketed else text

    sums = ("+", "-", "negative")
    match node.kind, node.operands:
        case "number", _:
            digits, _, power = node.text.partition("e")
            digits = digits.replace(".", "{,}" if decimal_mark == "," else ".")
            return rf"{{{digits} \times 10^{{{int(power)}}}}}" if power else digits
        case "name", _:
            return symbol_latex(node.text)
        case "negative", (operand,):
            return f"-{shown(operand, sums)}"
        case "/", (Node("*", _, (factor, above)), below):  # Show a·b/c as a·(b/c).
            return shown(Node("*", operands=(factor, Node("/", operands=(above, below)))))
        case "/", (above, below):
            return rf"\frac{{{shown(above)}}}{{{shown(below)}}}"
        case "*", (left, right):
            return rf"{shown(left, sums[:2])} \cdot {shown(right, sums)}"
        case "^", (base, exponent):
            return f"{{{shown(base, (*sums, '*', '/', '^'))}}}^{{{shown(exponent)}}}"
        case operator, (left, right):
            return f"{shown(left)} {operator} {shown(right, sums if operator == '-' else sums[2:])}"
        case "sqrt", (operand,):
            return rf"\sqrt{{{shown(operand)}}}"
    name = {"log": "ln", "log10": "lg"}.get(node.kind, re.sub("^a", "arc", node.kind))
    return rf"\mathrm{{{name}}} \left( {shown(node.operands[0])} \right)"
