"""Plant files in TOML and JSON, and what is common to every source."""

import json
import subprocess
import sys

import pytest

from conwip_opt import limits
from conwip_opt.errors import PlantError
from conwip_opt.files.reading import load, read
from tests.tables.makers import written


def document(suffix, name="Fräsen"):
    if suffix == ".toml":
        return f'[[lines]]\r\nstations = [{{ name = "{name}", time = 2 }}]\r\n'
    return json.dumps({"lines": [{"stations": [{"name": name, "time": 2}]}]}, ensure_ascii=False)


def first_name(reading):
    return reading.plant.lines[0].stations[0].name


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "utf-32-be"])
def test_unicode_encodings_need_no_note(tmp_path, suffix, encoding):
    reading = read(written(tmp_path, document(suffix).encode(encoding), f"plant{suffix.upper()}"))
    assert (first_name(reading), reading.notes, reading.columns) == ("Fräsen", (), ())


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Fräsen", "cp1252"),
        ("Fräsen", "cp850"),
        ("Piqûre", "cp1252"),
        ("Cięcie płyt", "cp1250"),
        ("Фрезерный станок", "cp1251"),
        ("フライス加工と組み立て", "cp932"),
    ],
)
def test_a_guessed_code_page_is_noted(tmp_path, name, encoding):
    path = written(tmp_path, document(".toml", name).encode(encoding), "plant.toml")
    guessed, told = read(path), read(path, encoding=encoding)
    assert first_name(guessed) == first_name(told) == name
    assert "--encoding" in guessed.notes[0] and told.notes == ()


def test_one_stray_byte_does_not_spoil_utf8(tmp_path):
    reading = read(written(tmp_path, document(".toml", "Größe").encode() + b"# 5 \xb5m", "plant.toml"))
    assert first_name(reading) == "Größe"
    assert reading.notes == ("line 3 has a byte that is not UTF-8, which was read as 'µ'",)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.toml", "format = 1\ntime = 1,5\n", "line 2 is not valid TOML.*decimals with a point"),
        ("a.toml", "name = “Gearbox”", "line 1 is not valid TOML.*straight quotes"),
        ("a.toml", "a = " + "[" * 5000, "nested past the limit"),
        ("a.toml", "a." * 50_000 + "a = 1", "nested past the limit"),
        ("a.toml", "[[lines]]\nstations = [{ name = 'A', time = nan, cv = -1 }]", "has 2 faults"),
        ("a.json", '{\n"lines": [,]}', "line 2 is not valid JSON"),
        ("a.json", '{"name": "A", "name": "B"}', "the key 'name' is given twice"),
        ("a.json", '{"lines": [{"stations": [{"name": "A", "time": NaN}]}]}', "must be a finite number"),
        ("a.json", "[" * 100_000, "nested past the limit"),
        ("a.json", '{"format": ' + "1" * 5000 + "}", "too many digits"),
        ("a.json", "[1]", "must be a table of keys"),
        ("a.csv", "", "is empty"),
        ("a.csv", "\ufeff", "is empty"),
        ("a.csv", bytes(range(256)), "not a text file"),
        ("a.xls", "<html><table></table></html>", "not a workbook"),
        ("a.yaml", "lines: []", "must end in one of .toml"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_faults_name_the_file(tmp_path, name, content, message):
    with pytest.raises(PlantError, match=message) as caught:
        read(written(tmp_path, content, name))
    assert str(caught.value).startswith(str(tmp_path / name))


def test_sources_that_are_no_file(tmp_path):
    large = written(tmp_path, b"#" * (limits.MAX_FILE_BYTES + 1), "large.toml")
    cases = {tmp_path: "folder", tmp_path / "no.toml": "no such file", "a\0": "not the name", 3: "not a int"}
    for source, message in {**cases, large: "size limit"}.items():
        with pytest.raises(PlantError, match=message):
            read(source)


@pytest.mark.parametrize(
    ("option", "flag"),
    [
        ({"time_unit": "week"}, "--time-unit"),
        ({"decimal": ";"}, "--decimal"),
        ({"encoding": "hex"}, "--encoding"),
    ],
)
def test_bad_options(tmp_path, option, flag):
    with pytest.raises(PlantError, match=flag):
        read(written(tmp_path, document(".toml"), "plant.toml"), **option)


def test_options_without_effect_are_noted(tmp_path):
    path = written(tmp_path, 'time_unit = "s"\n' + document(".toml"), "plant.toml")
    reading = read(path, columns={"time": "T"}, sheet="A", decimal=",", time_unit="h")
    assert [note.split()[0] for note in reading.notes] == ["--column", "--sheet", "--decimal", "--time-unit"]
    assert reading.plant.time_unit == "s"


def test_time_unit_fills_in_for_a_dict_that_has_none():
    assert load(json.loads(document(".json")), time_unit="hours").time_unit == "h"


def test_a_plant_file_is_read_without_the_table_libraries(tmp_path):
    code = (
        "import sys; from conwip_opt.files import reading, writing; reading.read(sys.argv[1]); "
        "print({'pandas', 'python_calamine', 'xlsxwriter', 'charset_normalizer'} & set(sys.modules))"
    )
    path = written(tmp_path, document(".toml"), "plant.toml")
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == "set()"
