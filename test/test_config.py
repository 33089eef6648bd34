import pytest

from cos_search import Config, InputError
from cos_search.config import preset_names

TEXT = """\
# Küche
preset: iTHOR/Kitchen
Task: {Max_Steps: 40}
planner:
detector:
  classes:
    pepper shaker: {tp: 0.5}
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_changes_its_preset_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "robot.yaml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    config = Config.load(path)
    assert config.task.max_steps == 40
    assert config.class_name("PEPPER_SHAKER") == "PepperShaker"
    assert (config.rates("PepperShaker").tp, config.rates("PepperShaker").fp) == (0.5, 0.094)


@pytest.mark.parametrize("name", preset_names())
def test_a_saved_preset_loads_unchanged(tmp_path, name):
    Config.preset(name).save(tmp_path / "saved.yaml")
    assert Config.open(tmp_path / "saved.yaml") == Config.open(name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("detector: {classes: {Cup: {tp: 38}}}", r"detector\.classes\.Cup\.tp.*equal to 1.*38"),
        ("detector: {classes: {Cup: {fp: .nan}}}", r"Cup\.fp"),
        ("planner: {simulation: 5}", "Did you mean simulations"),
        ("preset:", "preset is empty"),
        ("preset: ithor/kichen", "Did you mean ithor/kitchen"),
        ("version: 2", "Upgrade"),
        ("task: {}\ntask: {}", "line 2.*twice"),
        ("task:\n\tmax_steps: 3", "line 2"),
        ("My robot\npreset: coco", "title"),
        ("camera: {pitches_deg: [0; 30]}", r"lists as \[1, 2\]"),
        ("- a", "key: value"),
        ("a: !!python/object/apply:os.getcwd []", "line 1"),
        pytest.param("#" * 2_000_001, "limit", id="huge"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, message):
    path = tmp_path / "bad.yaml"
    path.write_text(text)
    with pytest.raises(InputError, match=f"bad.yaml.*{message}"):
        Config.load(path)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*gone\.yaml"):
        Config.open(tmp_path / "gone.yaml")


@pytest.mark.parametrize(
    ("preset", "word", "name"),
    [
        ("coco", "Fridge", "refrigerator"),
        ("coco", "remote control", "remote"),
        ("ithor/living_room", "TV", "Television"),
    ],
)
def test_an_everyday_word_leads_to_the_class(preset, word, name):
    with pytest.raises(InputError, match=f"Did you mean {name}"):
        Config.preset(preset).class_name(word)
