"""The flash, and what a stop in the middle leaves of it. Both runtimes have to agree."""

import pytest

from barnflow_emulator.board.flash import BLOCK_SIZE
from tests.emulator.boards import blank_board, raised, run, value

ENOSPC = 28


@pytest.fixture(params=[pytest.param("", marks=pytest.mark.micropython, id="micropython"), "none"])
def board(request, tmp_path, monkeypatch):
    if request.param:
        monkeypatch.setenv("BARNFLOW_MICROPYTHON", request.param)
    with blank_board(tmp_path) as unit:
        yield unit


def test_the_filesystem_has_the_esp32s_size_and_can_fill_up(board):
    assert value(board, "os.statvfs('/')[1:3]") == (4096, 512)
    board.fill_flash()
    assert raised(board, "with open('/more', 'wb') as f: f.write(bytes(3000))") == ENOSPC


def test_a_cut_at_any_flash_operation_leaves_the_old_file_or_the_new(board):
    old, new = b"o" * 300, b"o" * 300 + b"n" * 28
    outcomes, images = [], set()
    while new not in outcomes:
        board.write_files({"/log": old})
        run(board, "")
        before = board.folder.flash.read_bytes()
        board.cut_at_flash_operation(len(outcomes) + 1)
        run(board, "with open('/log', 'ab') as f: f.write(b'n' * 28)")
        outcomes.append(board.files()["/log"])
        images.add(board.folder.flash.read_bytes() != before)
    assert set(outcomes[:-1]) == {old}
    # An erase, three writes of data and a commit, at the least; and cuts did leave their marks.
    assert len(outcomes) >= 5
    assert True in images


@pytest.mark.parametrize("stop", ["machine.deepsleep(1000)", "machine.reset()"])
def test_no_code_has_any_effect_after_the_processor_stops(board, stop):
    run(
        board,
        f"""
        left_open = open("/open", "wb")
        left_open.write(b"x" * 50)
        try:
            with open("/with", "wb") as file:
                file.write(b"y" * 50)
                {stop}
        except BaseException:
            pass
        finally:
            try:
                machine.RTC().memory(b"after")
            finally:
                os.remove("/with")
        """,
    )
    assert value(board, "(gc.collect(), machine.RTC().memory())[1]") == b""
    assert board.files() == {"/open": b"", "/with": b""}


def test_changed_code_is_what_the_next_boot_imports(board):
    for number in (1, 2):
        run(board, f"with open('/new.py', 'w') as f: f.write('n = {number}')")
        board.reset()
        assert value(board, "__import__('new').n") == number
    run(board, "os.remove('/new.py'); machine.reset()")
    assert raised(board, "import new") == "ImportError"


def test_a_damaged_block_spoils_one_file_of_the_log(board):
    files = {f"/log/{number}": bytes([number]) * 4000 for number in range(3)}
    board.write_files(files)
    name = board.damage_block()
    assert [path for path, data in board.files().items() if data != files[path]] == [name]


def test_a_board_whose_filesystem_is_ruined_stays_awake(board):
    with board.folder.flash.open("r+b") as image:
        image.write(b"\x55" * 2 * BLOCK_SIZE)
    board.reset()
    board.run(100)
    assert (board.report().mode, board.report().at_repl) == ("awake", False)
    assert "corrupted" in board.console
