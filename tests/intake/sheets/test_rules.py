"""Products, people, progress and the rules of process plants, as tables."""

import pytest

from reschedd.intake.sheets.options import SheetOptions
from reschedd.intake.sources import Occasion, load
from reschedd.intake.text import UnreadableFileError
from reschedd.plant.state import fold
from tests.support.sheets import SAMPLE_NOW, by_kind, read_tables

ONE_ORDER = "Order,Operation,Machine,Hours,Quantity\nA,0010,Saw,1,40\nA,0020,Mill,2,40\n"
SHIFTS = "Calendar,Days,Start,End\nDay,Mon-Fri,06:00,14:00\nNight,Mon-Fri,22:00,06:00\n"


@pytest.fixture
def read(tmp_path):
    """The payloads by kind. They must also pass the service's own checks."""

    def read(notes=(), **tables):
        drafts = read_tables(tmp_path, **tables)
        assert [note.removeprefix(f"{tmp_path}/") for note in drafts.notes] == list(notes)
        assert load([tmp_path], SheetOptions(), Occasion(SAMPLE_NOW)).refusals == []
        return by_kind(drafts)

    return read


def on(machine, **work):
    return [{"machine": machine, "duration": "0s", **work}]


def test_an_operation_takes_the_process_rules(read):
    found = read(
        orders="Order,Op,Machine,Rate,Max wait (min),Holds machine,Transfer batch,Space,Needs,Needs skill\n"
        "A,10,Mixer,100,0,Until next ends,25,,Ann; 2 x Cart,mixing\n"
        "A,20,Oven,50,,,,0.5,,\n",
        machines="Machine,Load capacity,Unlimited\nMixer,,no\nOven,4,\nPlater,,Yes\n",
    )
    assert found["order"][0]["operations"] == [
        {
            "id": "10",
            "maxWait": "0s",
            "holdsMachine": "MACHINE_HOLD_UNTIL_NEXT_ENDS",
            "transferBatch": 25,
            "resources": [{"resource": "Ann"}, {"resource": "Cart", "units": 2}, {"skill": "mixing"}],
            "options": on("Mixer", rate=100),
        },
        {"id": "20", "space": 0.5, "options": on("Oven", rate=50)},
    ]
    assert found["machine"] == [
        {"id": "Mixer"},
        {"id": "Oven", "loadCapacity": 4},
        {"id": "Plater", "unlimited": True},
    ]


def test_a_time_per_unit_is_a_rate_and_is_not_rounded(read):
    found = read(orders="Order,Machine,Seconds per unit,Setup (min)\nA,Press,0.4,30\n")
    assert found["order"][0]["operations"][0]["options"] == on("Press", duration="1800s", rate=9000)


def test_changeovers_by_attribute_find_their_columns_and_each_machine_keeps_its_crew(read):
    found = read(
        orders="Order,Machine,Hours,COLOUR,Attribute: width\nA,P1,1,red,30\n",
        machines="Machine,Changeover skill,Combine\nP1,setting,longest\nP2,,\n",
        changeovers="Attribute,From,To,Minutes,Cost\nColour,,,20,\nColour,red,,45,7\n",
    )
    assert found["order"][0]["operations"][0]["attributes"] == {"Colour": "red", "width": "30"}
    rules = [
        {"attribute": "Colour", "from": "*", "to": "*", "duration": "1200s"},
        {"attribute": "Colour", "from": "red", "to": "*", "duration": "2700s", "cost": 7},
    ]
    assert found["changeovers"] == [
        {
            "id": "all machines / P1",
            "rules": rules,
            "resources": [{"skill": "setting"}],
            "combine": "COMBINE_LONGEST",
        },
        {"id": "all machines", "rules": rules},
    ]
    assert [machine["changeovers"] for machine in found["machine"]] == ["all machines / P1", "all machines"]


def test_orders_take_their_products_routings_and_materials(read):
    found = read(
        orders="Order,Product,Quantity,Routing\nA,Cart,5,\nB,cart,2,bought\nC,Cartt,1,\n",
        products="Product,Routing,Operation,Machine,Rate\nCart,,10,Saw,6\n,,20,Bench,2\nCart,bought,20,Bench,1\n",
        materials="Product,Operation,Material,Per unit,Makes per unit,Shelf life (days),MOQ,Order multiple\n"
        "Cart,10,Tube,3,,,,\nCart,,Cart,,1,,,\n,,Tube,,,,100,\n,,Tube,,,2,,25\n",
        notes=[
            "product 'cart' is read as 'Cart'",
            "orders.csv, row 4: product 'Cartt' has no routing here: did you mean 'Cart'?",
        ],
    )
    made = [{"material": "Cart", "perUnit": 1}]
    assert found["product"] == [
        {
            "id": "Cart",
            "operations": [
                {"id": "10", "options": on("Saw", rate=6), "materials": [{"material": "Tube", "perUnit": 3}]},
                {"id": "20", "options": on("Bench", rate=2), "produces": made},
            ],
            "routings": [
                {
                    "id": "bought",
                    "operations": [{"id": "20", "options": on("Bench", rate=1), "produces": made}],
                }
            ],
        }
    ]
    assert found["order"][:2] == [
        {"id": "A", "product": "Cart", "quantity": 5},
        {"id": "B", "product": "Cart", "routing": "bought", "quantity": 2},
    ]
    assert found["material"] == [
        {"id": "Tube", "minimumPurchase": 100, "shelfLife": "172800s", "purchaseMultiple": 25}
    ]


def test_people_have_levels_skills_and_absences(read):
    found = read(
        orders="Order,Machine,Hours,Needs skill\nA,Saw,1,weldng\n",
        shifts=SHIFTS,
        people="Name,Head count,Calendar,Skills,Kind\nCrew,3,Day,welding,\nCrew,1,Night,,\nJig,,,,tool\n",
        absences="Name,From,To,Units\nCrew,2027-01-15,,1\nCrew,2027-01-15,2027-01-16,1\n",
        notes=[
            "orders.csv, row 2: skill 'weldng' is not in the table of people and tools: "
            "did you mean 'welding'?"
        ],
    )
    levels = [{"calendar": "Day", "capacity": 3}, {"calendar": "Night", "capacity": 1}]
    assert found["resource"] == [
        {"id": "Crew", "levels": levels, "skills": ["welding"], "kind": "RESOURCE_KIND_OPERATOR"},
        {"id": "Jig", "kind": "RESOURCE_KIND_TOOL"},
    ]
    assert [calendar["id"] for calendar in found["calendar"]] == ["Day", "Night"]
    assert len({each["id"] for each in found["absence"]}) == 2
    assert [each["end"] for each in found["absence"]] == ["2027-01-16T00:00:00Z", "2027-01-17T00:00:00Z"]


@pytest.mark.parametrize(
    ("tables", "is_machine"),
    [
        ({"resources": "Resource,Shop\nX,\n"}, True),
        ({"resources": "Resource,Skills\nX,welding\n"}, False),
        ({"resources": "Resource,Capacity\nX,2\n", "machines": "Machine\nSaw\n"}, False),
    ],
)
def test_a_table_named_resources_holds_machines_unless_it_shows_otherwise(tmp_path, tables, is_machine):
    found = by_kind(read_tables(tmp_path, orders=ONE_ORDER, **tables))
    assert "X" in [each["id"] for each in found["machine" if is_machine else "resource"]]


def test_progress_is_dated_by_its_row_and_spelt_as_its_order(tmp_path):
    progress = (
        "Order,Operation,Status,Good,Scrap,Started,Finished\n"
        "a,10,,38,2,2027-01-13 08:00,2027-01-13 09:30\n"
        "A,20,Running,12,,2027-01-14 07:00,\n"
        "B,10,,,,,\n"
    )
    read_tables(tmp_path, orders=ONE_ORDER, progress=progress)
    loaded = load([tmp_path], SheetOptions(), Occasion(SAMPLE_NOW))
    reported = fold(event for _, event in loaded.events).orders["A"].progress
    hour = 3600
    assert (reported["0010"].start, reported["0010"].end) == (
        SAMPLE_NOW - 24 * hour,
        SAMPLE_NOW - 22.5 * hour,
    )
    assert (reported["0010"].scrap, reported["0020"].completed) == (2, 12)
    assert (reported["0020"].start, reported["0020"].end) == (SAMPLE_NOW - hour, None)


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        (
            {"progress": "Order,Op,Status\nA,30,done\n"},
            "row 2, column B: Op must be an operation of that order",
        ),
        (
            {"progress": "Order,Op,Status\nA,10,ok\n"},
            "must be started, paused, finished or not started, got 'ok'",
        ),
        ({"progress": "Order,Op,Started\nA,10,2027-01-14 09:00\n"}, "Started must not be after now"),
        ({"progress": "Order,Op,Status,Finished\nA,10,paused,2027-01-13\n"}, "Status must be finished where"),
        (
            {"materials": "Product,Material,Per unit\nX,Tube,1\n"},
            "must be a product in the table of products",
        ),
        (
            {"jobs": "Order,Machine,Hours,Holds machine\nB,Saw,1,yes\n"},
            "must be until next starts, until next ends or no",
        ),
        ({"jobs": "Order,Product\nB,X\nB,Y\n"}, "takes its product's operations, and is in row 2 too"),
    ],
)
def test_a_wrong_cell_refuses_its_own_part_alone(tmp_path, tables, fault):
    drafts = read_tables(tmp_path, orders=ONE_ORDER, **tables)
    assert [fault in str(each) for each in drafts.faults] == [True]
    assert [order["id"] for order in by_kind(drafts)["order"]] == ["A"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"tools": "Tool,Units\nJig,1.5\n"}, "Units must be a whole number"),
        ({"tools": "Tool,Calendar\nJig,Day\n"}, "must be a calendar in the table of shifts"),
        ({"tools": "Tool\nJig\nJig\n"}, "must be listed once only"),
        ({"tools": "Tool\nJig\n", "leave": "Name,Date\nAnn,2027-01-15\n"}, "must be in the table of people"),
        ({"jobs": "Order,Product,Machine,Huors\nB,X,Saw,1\n"}, "needs a column headed Duration"),
    ],
)
def test_a_fault_that_all_work_depends_on_stops_the_reading(tmp_path, tables, message):
    with pytest.raises(UnreadableFileError, match=message):
        read_tables(tmp_path, orders=ONE_ORDER, **tables)


def test_a_price_list_and_a_part_for_each_operation_do_no_harm(tmp_path):
    orders = "Order,Op,Machine,Hours,Product\nA,10,Saw,1,blank\nA,20,Mill,1,shaft\nB,10,Saw,1,pin\n"
    drafts = read_tables(tmp_path, orders=orders, products="Product,Price\npin,3\n")
    assert [order.get("product") for order in by_kind(drafts)["order"]] == [None, "pin"]
    assert [note.endswith("It is not used") for note in drafts.notes] == [True]


def test_a_total_is_no_person_and_a_kind_is_no_heading(tmp_path):
    drafts = read_tables(
        tmp_path,
        orders=ONE_ORDER,
        people="Name,Units\nCrew,3\nTotal,3\n",
        tools="Kind,Units,Skills\ntool,2,\ntool,1,\n",
    )
    assert [each["id"] for each in by_kind(drafts)["resource"]] == ["Crew"]
    assert "needs a column headed Resource" in drafts.notes[0]
