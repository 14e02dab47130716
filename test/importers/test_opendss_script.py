"""What of an OpenDSS script reaches the engine: never a library, and otherwise what the script says."""

import random
import re
from collections import Counter
from pathlib import Path

import pytest

from voltreg_nodes.errors import InputError
from voltreg_nodes.importers import import_feeder
from voltreg_nodes.importers.opendss import reader, script
from voltreg_nodes.importers.opendss.engine import compile_model
from voltreg_nodes.importers.opendss.tokens import Argument, split
from voltreg_nodes.importers.opendss.vocabulary import Vocabulary

opendssdirect = pytest.importorskip("opendssdirect")

HEAD = """new circuit.c basekv=12.47 bus1=s
new line.l bus1=s bus2=a
new capacitor.c bus1=a kv=12.47 kvar=10
new storage.b bus1=a kv=12.47
new pvsystem.p bus1=a kv=12.47
new generator.g bus1=a kv=12.47 kw=10
"""


@pytest.fixture
def compiled(tmp_path):
    def run(text, on_note=lambda note: None):
        (tmp_path / "m.dss").write_text(HEAD + text, encoding="utf-8")
        return compile_model(tmp_path / "m.dss", on_note)

    return run


def bare_engine():
    opendssdirect.Basic.AllowChangeDir(False)
    return opendssdirect.NewContext()


LIBRARIES = [
    "new generator.h bus1=a UserModel=absent.so",
    "new generator.h bus1=a user=absent.so",
    "new generator.h bus1=a u = 'absent.so'",
    'new generator.h bus1=a "usermodel"=absent.so',
    "new generator.h bus1=a D=1 absent.so",
    "new generator.h bus1=a userdata=x, absent.so",
    "new object=generator.h bus1=a sh=absent.so",
    "~ us=absent.so",
    "m h=1 1 absent.so",
    "us=absent.so",
    "g.us=absent.so",
    "generator.g.d=1 absent.so",
    "edit storage.b dyn=absent.so",
    "edit storage.b class=1 absent.so",
    "select pvsystem.p\nmore class=1 absent.so",
    "set object=pvsystem.p\n~ class=1 absent.so",
    "batchedit pvsystem..* u=absent.so",
    "new capcontrol.k capacitor=c element=line.l eventlog=no absent.so",
    "var @do=edit @what=generator\n@do @what.g d=1 absent.so",
]


@pytest.mark.parametrize("text", LIBRARIES)
def test_a_library_is_refused_however_it_is_spelled(compiled, text):
    dss = bare_engine()
    with pytest.raises(dss.DSSException, match=r"(?i)absent\.so.*load"):  # so the engine would try
        dss.Text.Commands((HEAD + text).splitlines())
    with pytest.raises(InputError, match=r"m\.dss: line [78]: this loads a program library"):
        compiled(text)


def test_a_value_cannot_smuggle_in_a_property(compiled):
    """The engine builds a new command from this form of edit, with the value between double quotes."""
    dss = compiled("""generator.g.userdata=(x" usermodel="absent.so)""")
    dss.Circuit.SetActiveElement("generator.g")
    assert dss.Properties.Value("usermodel") == ""


def test_every_library_property_of_the_engine_is_refused(compiled):
    dss = bare_engine()
    words = Vocabulary(dss)
    found = [
        (kind, name)
        for kind in map(str.lower, dss.Basic.Classes())
        for name in words.properties(kind).names
        if re.search("dll|(user|shaft)model", name)
    ]
    assert len(found) >= 6
    for kind, name in found:
        with pytest.raises(InputError, match="program library"):
            compiled(f"new {kind}.x {name}=absent.so")


def test_lines_are_split_as_the_engines_parser_splits_them():
    parser, rng = bare_engine().Parser, random.Random(1)
    pieces = [*"\"'()[]{}=,,  \t!/", "//", "a", "b.1", "kw", "=", " "]
    for _ in range(3000):
        line = "".join(rng.choices(pieces, k=rng.randint(1, 12))).strip()
        parser.CmdString(line)
        theirs = []
        while (pair := (parser.NextParam(), parser.StrValue()))[1]:
            theirs.append(pair)
        ours = split(line)[0]
        assert [(name, value) for name, value, _ in ours] == theirs, line
        values = [Argument("x", value, quote) for _, value, quote in ours]
        assert [a.value for a in split(" ".join(map(str, values)))[0]] == [a.value for a in values], line


def test_abbreviations_positions_and_variables_mean_what_they_do_to_the_engine(compiled):
    text = """var @kw=40 @bus=a
    new load.x 1 @bus.2 7.2 @kw 0.9 mod=2 vminp=(0.7 0.1 +) 1.2
    load.x.cvrw=0.5 3
    new line.y a b len=2 3 r1=0.4 0.5
    y.x0=[@kw 10 /]
    batchedit load..* statu=fixed 2"""
    ours, theirs = compiled(text), bare_engine()
    theirs.Text.Commands([*(HEAD + text).splitlines(), "solve"])
    for name in ("load.x", "line.y"):
        values = []
        for dss in (ours, theirs):
            dss.Circuit.SetActiveElement(name)
            values.append({key: dss.Properties.Value(key) for key in dss.Element.AllPropertyNames()})
        assert values[0] == values[1]
    assert float(values[0]["X0"]) == 4


def test_what_the_engine_ignores_of_a_line_is_named(compiled):
    notes = []
    dss = compiled('new load.x bus1=a kv=12.47 yearly="" kw=500', notes.append)
    dss.Loads.Name("x")
    assert dss.Loads.kW() == 10
    assert notes == ["OpenDSS ignores the rest of a line after an empty value: m.dss line 7 (kw=500)"]


def test_nothing_is_written_whatever_an_object_is_called(compiled, tmp_path):
    name = "/.." * 10 + str(tmp_path / "saved")
    compiled(f"new loadshape.{name} npts=1 mult=[1] act=d\nedit generator.g debug=yes")
    assert [path.name for path in tmp_path.iterdir()] == ["m.dss"]


def test_data_files_are_found_by_any_spelling_and_in_any_encoding(compiled, tmp_path):
    (tmp_path / "Day.csv").write_text("2\r\n3", encoding="utf-16")
    dss = compiled("new loadshape.a npts=2 cs=DAY.csv\nnew loadshape.b 2 1 (file='day.csv')")
    for name in "ab":
        dss.LoadShape.Name(name)
        assert list(dss.LoadShape.PMult()) == [2, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("edit line.l ph=(1000 1000 *)", "line 7: phases is 1000 1000 \\*, and the limit is 100"),
        ("new load.x bus1 a", "line 7: expected a number, found bus1"),
        ("new loadshape.x 2e9", "line 7: npts is 2e9"),
        ("set maxiter=1e9", "line 7: maxiterations is 1e9"),
        ("set colour=red", "line 7: OpenDSS has no option colour"),
        ("new teapot.x", "line 7: this OpenDSS engine has no class teapot"),
        ("new load.x colour=red", "line 7: OpenDSS says: Unknown parameter .colour"),
        ("new load.x like=y 2", "line 7: a load has no property for 2"),
        ("new load.x\nnew load.y", "m.dss: the model has more objects than the limit of 7"),
        ("frobnicate\nN object=Line.two", "more lines and transformers than the limit of 1"),
    ],
)
def test_limits_and_unknown_words_are_refused_at_their_line(compiled, monkeypatch, text, message):
    monkeypatch.setattr(script, "MAX_OBJECTS", 7)
    monkeypatch.setattr(script, "MAX_BRANCHES", 1)
    with pytest.raises(InputError, match=message):
        compiled(text)


def test_a_source_at_another_frequency_is_named_and_the_advice_works(request, tmp_path):
    case = request.config.rootpath / "test" / "cases" / "source_50hz.dss"
    with pytest.raises(InputError, match=r"frequency of 50 Hz.*solved at 60 Hz") as refusal:
        compile_model(case)
    advice = refusal.value.cause.split("`")[1]
    (tmp_path / "m.dss").write_text(case.read_text().replace("new circuit", f"{advice}\nnew circuit"))
    assert compile_model(tmp_path / "m.dss").Circuit.Losses()[0] == pytest.approx(6826, abs=0.5)


def test_a_frequency_that_is_set_too_late_is_the_one_advised(compiled):
    with pytest.raises(InputError, match="put `Set DefaultBaseFrequency=50` before `New Circuit`"):
        compiled("set defaultbasefrequency=50")


def test_a_script_that_would_run_for_ever_is_ended(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "MAX_CPU_S", 0.5)
    (tmp_path / "m.dss").write_text(f"{HEAD}new load.{'a' * 60} bus1=a\nbatchedit 'load.(a|aa)+b' kw=1")
    with pytest.raises(InputError, match=r"m\.dss: reading it took more than the limit of 0\.5 s"):
        import_feeder(tmp_path / "m.dss")


def test_a_damaged_script_gives_a_scenario_or_a_clear_error(request, tmp_path):
    cases = sorted((request.config.rootpath / "test" / "cases").glob("*.dss"))
    outcomes = Counter()
    for seed in range(40):
        rng = random.Random(seed)
        (tmp_path / "m.dss").write_text(damaged(rng.choice(cases).read_text(), rng), encoding="utf-8")
        try:
            outcomes[import_feeder(tmp_path / "m.dss").scenario.model] += 1
        except InputError as error:
            outcomes[Path(error.file).name] += 1
    assert outcomes.keys() == {"three-phase", "m.dss"}


def damaged(text, rng):
    """With a few words, numbers or lines changed, moved or lost."""
    odd = [*"\"'([{=,.~@!|\\é\n", "/*", "0", "-1", "1e308", "1e-300", "nan", "(1 0 /)", "4", "", " like=l1 "]
    for _ in range(rng.randint(1, 3)):
        pieces = re.split(rng.choice([r"(\d+)", r"([ =.])", "(\n)"]), text)
        at = rng.randrange(len(pieces))
        pieces[at] = rng.choice([rng.choice(odd), rng.choice(pieces)])
        text = "".join(pieces)
    return text
