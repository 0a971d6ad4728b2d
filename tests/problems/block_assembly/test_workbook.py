from app.intake.documents import as_json
from app.intake.faults import Limits
from app.problems.task import read_instance
from app.sheets.exporting import instance_workbook
from app.sheets.grid import Upload
from app.sheets.importing import import_instance
from tests.problems.block_assembly.months import block, march, month, team


def test_every_field_survives_a_workbook():
    traits = {"ship": "=1+1", "pair": "쌍", "shape": "curved", "team": "T", "flowable": False, "prepaneled": True}
    sizes = {"panels": 2, "weight": 9.5, "length": 3, "width": 2, "start_shift": [-3, 0], "finish_shift": [0, 0]}
    limits = {"max_weight": 10, "max_length": 4, "max_width": 3, "attendance": 0.9, "efficiency": 1.1}
    teams = [team("T", specialties=["curved", "flat"], **limits), team("U", flow_line=True, takes_prepaneled=False)]
    blocks = [block("B", 2, 4, **traits, **sizes), block(7, "2027-02-25", 3)]
    given = month(blocks, teams, exceptions={march(3): 0, "2027-02-26": 2.5}, capacity=4, start_shift=[-1, 4])
    stored = as_json(read_instance(given))
    instance, _ = import_instance([Upload("month.xlsx", instance_workbook(stored))], Limits(), 10**8)
    assert as_json(instance) == stored
