from railslot.design.generation.groups import GenerationTerms, TrainGroup
from railslot.docstrings import entries


def test_a_form_explains_its_fields_in_the_words_of_their_record(window):
    page = window.show_panel("generation")
    assert entries(GenerationTerms)["slot_s"] in page.slot.toolTip()
    assert "Empty means no limit." in page.irregularity.toolTip()
    stage = [field.key for field in page.groups.fields].index("stage")
    assert entries(TrainGroup)["stage"] in page.groups.grid.horizontalHeaderItem(stage).toolTip()


def test_a_fault_takes_the_place_of_a_tooltip_until_it_is_mended(window):
    slot = window.show_panel("generation").slot
    usual = slot.toolTip()
    slot.setText("soon")
    slot.editingFinished.emit()
    assert "Slot: " in slot.toolTip()
    slot.set_value(60)
    assert slot.toolTip() == usual != ""


def test_every_page_and_dock_can_be_built(window):
    assert all(window.panel(key).isWidgetType() for key in window.panels.holders)
