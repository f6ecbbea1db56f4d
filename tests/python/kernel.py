"""Mathics3 with the built-ins it lacks, as a stand-in for a Wolfram kernel.

Libraries are opened through their C interface, and WXF is made and read by Wolfram's own wolframclient.
"""

import librarylink
import numpy
from mathics.core.atoms import ByteArray, Complex, Integer, Rational, Real, String
from mathics.core.attributes import A_HOLD_ALL
from mathics.core.builtin import Builtin
from mathics.core.evaluation import Message
from mathics.core.expression import Expression
from mathics.core.interrupt import AbortInterrupt
from mathics.core.list import ListExpression
from mathics.core.load_builtin import import_and_load_builtins
from mathics.core.symbols import Symbol, SymbolFalse, SymbolList, SymbolNull, SymbolTrue
from mathics.core.systemsymbols import SymbolFailed
from mathics.session import MathicsSession
from wolframclient.deserializers import WXFConsumer, binary_deserialize
from wolframclient.language.expression import WLFunction, WLSymbol
from wolframclient.serializers import export
from wolframclient.utils.packedarray import PackedArray

import_and_load_builtins()


class Settings:
    """What a test may vary."""

    index_type = None
    """The numpy type that lists of integers are packed as, or None to send ordinary lists."""
    abort_when = staticmethod(lambda: False)
    """Asked before each poll; true acts as the user's Abort."""


def to_wolframclient(expression):
    if isinstance(expression, Symbol):
        # As bytes, because wolframclient would count the characters of a name that is not ASCII.
        symbol = WLSymbol("unnamed")
        symbol.name = expression.name.removeprefix("System`").encode()
        return symbol
    if isinstance(expression, Rational):
        return WLFunction(WLSymbol("Rational"), int(expression.value.p), int(expression.value.q))
    if isinstance(expression, Complex):
        return WLFunction(WLSymbol("Complex"), to_wolframclient(expression.real), to_wolframclient(expression.imag))
    if isinstance(expression, (Integer, Real, String)):
        return expression.value
    items = [to_wolframclient(item) for item in expression.elements]
    if Settings.index_type and expression.head is SymbolList and items and all(type(item) is int for item in items):
        return numpy.array(items, dtype=Settings.index_type).view(PackedArray)
    return WLFunction(to_wolframclient(expression.head), *items)


class ToMathics(WXFConsumer):
    def consume_symbol(self, token, tokens, **options):
        return Symbol(token.data if "`" in token.data else "System`" + token.data)

    def consume_string(self, token, tokens, **options):
        return String(token.data)

    def consume_function(self, token, tokens, **options):
        head, *items = (self.next_expression(tokens) for _ in range(token.length + 1))
        items = [Integer(item) if isinstance(item, int) else item for item in items]
        return ListExpression(*items) if head is SymbolList else Expression(head, *items)


class BinarySerialize(Builtin):
    def eval(self, expression, evaluation):
        "BinarySerialize[expression_]"
        return ByteArray(export(to_wolframclient(expression), target_format="wxf"))


class BinaryDeserialize(Builtin):
    def eval(self, data, evaluation):
        "BinaryDeserialize[data_]"
        return binary_deserialize(bytes(data.value), consumer=ToMathics())


class LibraryFunctionLoad(Builtin):
    def eval(self, path, name, arguments, result, evaluation):
        "LibraryFunctionLoad[path_String, name_String, arguments_List, result_]"
        try:
            getattr(librarylink.load(path.value), name.value)
        except (OSError, AttributeError) as error:
            evaluation.definitions.set_ownvalue("LibraryLink`$LibraryError", String(str(error)))
            return SymbolFailed
        return Expression(Symbol("System`LibraryFunction"), path, name, arguments, result)


class LibraryFunction(Builtin):
    def eval_bytes(self, path, name, data, evaluation):
        'LibraryFunction[path_, name_, {{LibraryDataType[ByteArray], "Constant"}}, LibraryDataType[ByteArray]][data_]'
        return ByteArray(librarylink.call(librarylink.load(path.value), name.value, bytes(data.value)))

    def eval_integer(self, path, name, number, evaluation):
        "LibraryFunction[path_, name_, {Integer}, LibraryDataType[ByteArray]][number_Integer]"
        if Settings.abort_when():
            raise AbortInterrupt
        return ByteArray(librarylink.call(librarylink.load(path.value), name.value, number.value))

    def eval_void(self, path, name, number, evaluation):
        'LibraryFunction[path_, name_, {Integer}, "Void"][number_Integer]'
        librarylink.call(librarylink.load(path.value), name.value, number.value, returns_bytes=False)
        return SymbolNull


class WithCleanup(Builtin):
    attributes = A_HOLD_ALL

    def eval(self, start, body, cleanup, evaluation):
        "WithCleanup[start_, body_, cleanup_]"
        start.evaluate(evaluation)
        try:
            return body.evaluate(evaluation)
        finally:
            cleanup.evaluate(evaluation)


class ContextOfName(Builtin):
    def eval(self, name, evaluation):
        "ContextOfName[name_String]"
        return String(evaluation.definitions.lookup_name(name.value).rpartition("`")[0] + "`")


class VerificationTest(Builtin):
    attributes = A_HOLD_ALL

    def eval(self, actual, expected, messages, name, evaluation):
        "VerificationTest[actual_, expected_, messages_List, TestID -> name_]"
        start = len(evaluation.out)
        actual, expected = actual.evaluate(evaluation), expected.evaluate(evaluation)
        issued = [line for line in evaluation.out[start:] if isinstance(line, Message)]
        wanted = [message.elements[1].value for message in messages.elements]
        passed = actual.sameQ(expected) and [message.tag for message in issued] == wanted
        if not passed:
            print(f"{name.value}: {actual} {[message.text for message in issued]}")
        return Expression(Symbol("System`RecordTest"), name, SymbolTrue if passed else SymbolFalse)


NAMES = "LibraryDataType TestID SyntaxInformation NameQ LengthWhile TestReport RecordTest"

DEFINITIONS = """
Unprotect[$SystemID, Context];
Context[name_String] := ContextOfName[name];
NameQ[name_] := Names[name] =!= {};
LengthWhile[list_, test_] := If[list =!= {} && TrueQ[test[First[list]]], 1 + LengthWhile[Rest[list], test], 0];
VerificationTest[actual_, expected_, TestID -> name_] := VerificationTest[actual, expected, {}, TestID -> name];
RecordTest[name_, passed_] := AppendTo[results,
  Function[key, Switch[key, "TestID", name, "Outcome", If[passed, "Success", "Failure"]]]];
TestReport[file_] := (results = {}; Get[file]; With[{passed = Count[results, test_ /; test["Outcome"] === "Success"]},
  Function[property, Switch[property, "TestResults", (0 -> #) & /@ results,
    "TestsSucceededCount", passed, "TestsFailedCount", Length[results] - passed]]]);

"""

ADDED = [
    BinarySerialize,
    BinaryDeserialize,
    LibraryFunctionLoad,
    LibraryFunction,
    WithCleanup,
    ContextOfName,
    VerificationTest,
]


def quoted(text):
    return '"' + str(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


class Kernel:
    def __init__(self, system_id, home=None):
        """With a home, $Path holds what a kernel's does: the user's Applications."""
        self.session = MathicsSession(character_encoding="ASCII")
        definitions = self.session.definitions
        for name in NAMES.split():
            self.session.evaluate(f"System`{name}")
        for builtin in ADDED:
            builtin.context = "System`"
            builtin(expression=False).contribute(definitions)
        self.session.evaluate('Begin["Host`"]; Unprotect[VerificationTest]')
        self.session.evaluate(f"({DEFINITIONS} $SystemID = {quoted(system_id)}; End[])")
        assert not self.messages
        if home:
            self(f'$Path = {{{quoted(home / ".Mathematica" / "Applications")}, "."}}')

    def __call__(self, code):
        """Evaluates code, and returns the result in InputForm."""
        return self.session.evaluate(f"ToString[({code}), InputForm]").value

    @property
    def messages(self):
        return [(line.tag, line.text) for line in self.session.evaluation.out if isinstance(line, Message)]

    @property
    def printed(self):
        return "\n".join(line.text for line in self.session.evaluation.out if not isinstance(line, Message))
