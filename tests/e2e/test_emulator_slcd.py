"""The emulated SLCD, driven with the lines of its manual."""

import random
import re
import time

import pytest

from harness.raw_host import RawHost, connected, until

BLACK, WHITE, RED, GREEN = (0, 0, 0), (255, 255, 255), (255, 0, 0), (0, 255, 0)
XON, XOFF = b"\x11", b"\x13"


def lines(*texts):
    return "".join(text + "\r" for text in texts).encode("latin-1")


class Host(RawHost):
    def line(self):
        data = b""
        while not data.endswith(b"\r"):
            byte = self.read(1)
            assert byte, "the line closed"
            data += byte
        return data[:-1].decode("latin-1")

    def hear(self, *expected):
        """The null command proves that nothing else came."""
        self.exchange(b"\r", lines(*expected, ">"))

    def run(self, *commands):
        for command in commands:
            self.send(lines(command))
            assert self.line() == ">", self.display.state()["last_rejection"]

    def ask(self, command, *answer):
        self.send(lines(command))
        self.hear(*answer)

    def state(self):
        return self.display.state()["state"]

    def pixels(self, *points):
        screen = self.display.screenshot()
        return [screen.getpixel(point) for point in points]


def slcd(**options):
    quick = {"reset_ms": 1, "erase_ms": 1, "calibrate_ms": 1}
    return connected(Host, protocol="slcd", **{**quick, **options})


@pytest.fixture
def host():
    with slcd() as host:
        host.run("z")
        yield host


# In an order that gives each command what it needs.
COMMANDS = r"""
al 2 1500; *apt; *aptnb; ani 1 xi 27 150 130; ani 1 y 50; ani 1 y stop; anie 1; anis; anid 1 0
anix 1; anic; bf 2500; bfs 2000; beep 10; rb 100 400 1; rb 0 0; bb 10; bv 100; bvs +10; beepw 1
bdc 23 150 100 1 "Test" 10 11; bdc 24 150 200 2 "ON" "off" 10 11; bc 23; ssb 24 1
bd 3 20 30 2 "GO" "STOP" 10 5 3 5 2 3; bd 23 150 100 1 "Test" 10 12 2 3
cd 0 10 20 110 120 1 4 0 99 333 2 0FF 1 F00; cv 0 30 50; cv 0 - 60; cc 0; cr 0; cdbc 0 123
cdb 1 10 20 4 0 99 72 2 0FF 1 F00; cdbb 1 72; cddm 1 off; cdrm 1 off; cdp 1 2 3 F0F
x 135 100 100 179 139; xxy 136 1 1 9 9; xxynb 137 1 1 9 9; xs 138 1 1 9 9; xsnb 139 1 1 9 9
xst 140 1 1 9 9; xt 141 1 1 9 9; xset 135 +r; xd 135 140; xe 135; xd all; xes all; xc 141
xm 135 2 3; xmq 136 hello; xa 23 p 2 Check 1 1; xaq 23 r report x; xc all; *touchMode LW
*touchModes L; *touchParm 8 12; touch off; touch on; *sdelim ':'; *sdelim 0; *simtouch 128 50
*RT; tc; Demo; xi 4 10 20; xim 4 100 120; xic 1 10 20 20 20 25 25; i 1 0 0; xio 4 10 10 1 100 50
v off; v on; a 100 100 40 20 110; c 100 100 50; c 100 100 50 1; e 150 150 30 50; ef 150 150 30 50
pf 100 100 0 0 15 15 15 10 40 10 40 -10 15 -10 15 -15 0 0; l 0 0 319 239; pg 9 9 0 0 5 5 0 5
dp 50 100; pl 100 100 35 -15 0 0 35 15; r 100 100 179 119; r 1 1 9 9 2; r 50 100 179 119 1 C03
pfr 45 9 9 0 0 5 5 0 5; pgr 45 9 9 0 0 5 5 0 5; plr 45 100 100 35 -15 0 0 35 15; ppgr 45 100 100
tr 10 10 10 100 200 200; tr 10 10 10 100 200 200 0CC; pw 1 1; pw 1 1 07E0; *eew 2 a5; xbb -10
xbbs 128; xbbsf 3; xbl off; xbl on; ld 0 10 10 30 200 0 0 1 333 99 F00 50 FF0 40 0F0; lv 0 50
*abt; m1; m say " " 2 3; mpush 1 "0" 3; mpush "abc"; mpop 1 3; mpop -1; aout "hi"; aout1 "\x00"
md 1 48 0 0 1 475 515 500 270 90 126 120 -4 0 0 -78 4 0; mv 1 480
mdb 0 48 82 50 1 0 8000 0 60 300 0 3000 105 5 0f0 ccc 120 115 -5 0 0 85 5 0; mvb 0 10
mvb 0 5400 4000 7000 105 5 ff0 f00; *PONMAC 1 1; *DEMOMAC hello; *SPL 5; ss; sr; *auxEsc 1b
k 100 120 140 146 13u; k 1 1 9 9 1 L; baud0 57600; baud 115200; s 0 1; S F00 069; S FF0000 006699
*com0mains; *prevCons; sc 10 20; d x; d n; f13B; led 0; o 0 0; *orient 1; p2; ta RB; tm TR
set i9 -200; set s5 "Hello World"; set p5 20 200; setx i8 A5; sl 128 44 100 30 45 5 0 1 1 100 0
sv 128 50; t "hello"; t "\xa9Copyright" 0 0 R; t "This is in a box" 100 100 160 200 TWW
tf 0 300 "FLASHING TEXT" 10 0; tfd 0 0; tfe 0; tfs; tfx 0; tfc; utf8 off; w 1; wrf 100 35
wvr 100 35; *comwdt watchdog 5 10; *comwdt off; *IS16; zs; zs 7; z; xme 10000 FEEB // a comment
"""
ON_THE_43 = 'f 8x16; std 0 0 1 80 165 180; sta 0 "a"; stp 0 "b"; stc 0; i2cw a0 70 3A; ' \
    "i2c speed 400; iopin 0 1"
ON_THE_OTHERS = "curs 12 2; curp 10 20; curt; ws 0 180 160 239; wr 5 5; wrr 0 0 8 8 1 4"
QUERIES = {
    "bf": "2000", "bv": "110", "*binr 0": "off", "*cmddebug 0": "off", "*macdebug 0": "off",
    "*debug 0": "off", "*macnote 3": "both", "*touchMode": "-L-", "*touchParm": "8 12",
    "touch": "touch on", "*debounce 50": "Debounce = 50ms", "*eer 2": "A5", "getx i8": "A5",
    "typematic 200 50": "Delay 2000ms, Repeat 500ms", "typematics 1 2": "Delay 10ms, Repeat 20ms",
    "get i9": "-200", "get p5": "20 200", "get s5": "Hello World", "*PONMAC": "1", "p": "2",
    "*com?": "r0 m0 a1", "d": "n", "ta": "LB", "tm": "T", "temp": "23.5", "xma": "2097152",
    "ani?": "4096", "tf?": "4096", "XW 1 00": "LCD Reg 01 <- 00\n", "XR 00": "LCD Reg 00 = 00\n",
    "ain1": ":>", "pr 0 0": "0333", 't? ""': "0",
}


def split(text):
    return re.split(r"; |\n", text.strip())


@pytest.mark.parametrize("model, own, foreign", [("SLCD43", ON_THE_43, ON_THE_OTHERS),
                                                 ("SLCD6", ON_THE_OTHERS, ON_THE_43)],
                         ids=["SLCD43", "SLCD6"])
def test_every_command_is_known_on_its_boards(model, own, foreign):
    with slcd(model=model) as host:
        host.run(*split(own), *split(COMMANDS))
        for query, answer in QUERIES.items():
            host.ask(query, answer)
        for query, pattern in {
            "vers": rf'2\.10\.0tft/hc/L {model} "\w+"', "*panel": r"\w+", "*CRC": "0x[0-9A-F]{4}",
            "*CSUM": "0x[0-9A-F]{4}", "*CEXT 0 ff": "0x[0-9A-F]{4}", "*FB 0": "(0333,)+0333",
            "ls": "Bitmap 1.*Macro 10.*", "lsbmp 1": "Bitmap 1: 64 x 64", "f?": "8 10 10S .*",
            "lsmac 1": "Macro 1: hello", "*speedtest 2 <p 1>": r":time/command = \d+ ms",
        }.items():
            host.send(lines(query, "get i9"))
            heard = [line for line in iter(host.line, "-200") if line != ">"]
            assert re.fullmatch(pattern, " ".join(heard)), query
        assert host.display.counters()["rejected"] == 0
        for command in split(foreign)[1:]:
            host.ask(command, "!")


def test_bad_lines_are_rejected_and_counted(host):
    cases = {
        "Z": "no such command", "l 0 0 480 0": "480 is not from 0 to 479", "s 17 0": "0 to 16",
        "p 1 2": "too many", 't "open': "closing quote", r't "a\qb"': "escape", "f 99": "font",
        't "a`b"': "backtick", "xi 73 0 0": "no such bitmap", "x 127 0 0 9 9": "128 to 255",
        "e 9 9 181 1": "0 to 180", "S F00 006699": "formats", "r 9 9 1 1": "corners",
        'bdc 1 0 0 1 "12345678901234567890" 2 3': "over 19", 'bdc 1 0 0 1 "" 1 2': "size",
        'bdc 1 0 0 2 "a" 2 3': "two labels", "sv 128 0": "index", "m 11": "no such macro",
        "m nested": "4 deep", "m hello:nowhere": "label", "y 1": "animation", "ani 0 w 1": "hold w",
        "pg 0 0" + " 1 1" * 12: "11 vertices", "set i0 `(1/0)`": "zero", "XR 0": "00",
        'aout0 "x"': "main port", "baud 12345": "baud", "sb 1": "no such command", "z\0": "NUL",
        "p" + " " * 125 + "1": "limit is 127", 't "' + "x" * 115 + '"': "limit is 119",
    }
    for count, (command, reason) in enumerate(cases.items(), 1):
        host.ask(command, "!")
        state = host.display.state()
        assert reason in state["last_rejection"] and state["counters"]["rejected"] == count
    host.run("p" + " " * 124 + "1", 't "' + "x" * 114 + '"', f'bdc 118 0 0 1 "{"x" * 49}" 2 3')


def test_the_crc_prefix():
    with slcd(require_crc=1) as host:
        host.run("~9ACBs 0 1", '~9f42t "Hello"', "~D462", "")
        host.ask("~9ACCs 0 1", "#")
        host.ask("s 0 1", "#")
        assert host.state()["crc_commands"] == 3


def test_the_buffer_fills_behind_a_wait(host):
    host.exchange(lines("w 300") + lines("p 1") * 96, XOFF + b">\r" * 64 + XON + b">\r" * 33)
    host.exchange(b"x" * 513, XOFF + b"^\r" + XON)
    host.hear()


def test_text_escapes_alignment_and_wrapping(host):
    def shown():
        return [(text["text"], text["x"], text["y"]) for text in host.display.state()["texts"]]

    host.run("f 8x16", r't "\"a\\\x60``\xa9\nb" 8 4', 't "c"', "ta RB", 't "right" 200 100')
    assert shown() == [('"a\\``©', 8, 4), ("b", 8, 20), ("c", 16, 20), ("right", 160, 84)]
    host.ask('t? "four"', "32")
    host.run("z", "ta CC", 't "This is in a box" 100 100 179 199 WW')
    assert shown() == [("This is in", 100, 134), ("a box", 120, 150)]
    host.run("z", "ta LT", 't "up" 10 10 99 99 CCW', "o 200 0", "f 24x48", 't "AbC" 0 0')
    assert shown() == [("A C", 200, 0), ("up", 10, 84)]
    host.run("z", "utf8 on", "f Uni16", r't "\xd0\x96" 0 0')
    assert host.display.texts() == ["Ж"]


def test_a_text_box_scrolls(host):
    host.run("f 8x16", "std 0 0 0 0 79 31", 'sta 0 "one"', 'sta 0 "two"', 'sta 0 "three"')
    assert host.display.texts() == ["two", "three"]
    host.run('stp 0 "zero"')
    assert host.display.texts() == ["zero", "two"]
    host.ask("std 0", "2 10 0 0")


def test_shapes_gauges_and_charts_are_drawn(host):
    host.run("r 10 10 19 19 1 F00", "d x", "r 15 10 24 19 1", "d n", "k 0 0 99 49 5d",
             "ld 0 100 0 199 9 1 0 1 000 100 F00 40 0F0", "lv 0 50",
             "cd 0 0 100 20 200 0 10 0 100 000 1 F00", "cv 0 0", *["cv 0 50"] * 3)
    assert host.pixels((10, 14), (10, 15), (15, 15), (24, 15)) == [WHITE, RED, (0, 255, 255), BLACK]
    assert host.pixels((139, 5), (140, 5), (149, 5), (150, 5)) == [GREEN, RED, RED, BLACK]
    assert host.pixels((1, 150), (19, 150), (0, 200)) == [RED, RED, BLACK]


def test_flashing_text_stops_in_either_state(host):
    host.run('tf 0 20 "FLASH" 10 10')
    for color in "#ffffff", "#000000":
        until(lambda: host.display.state()["texts"][0]["color"] == color)
    for state, color in (1, "#ffffff"), (0, "#000000"):
        host.run(f"tfd 0 {state}")
        assert host.display.state()["texts"][0]["color"] == color
    assert host.state()["animations"] == {"0": False}


def test_variables_formats_and_sums(host):
    host.run('set s0 "abcdef"', "set i0 123", "set p0 12 345", "set i1 `(`Xc`-`i0`)`",
             'mpush "xyz"', "mpop 1")
    host.ask(r'out "[`%-4.3 s0`][`%6 T`][`%+06 i0`][`%06 p0`] `i1` `M` `W1`\r"',
             "[abc ][ +23.5][+00123][000012 000345] 117 xy 64", ">")


CONTROLS = ['bd 1 0 0 5 "" 0 0 2 3', 'bdc 13 0 50 2 "a" "b" 2 3', "xxy 135 100 100 479 139",
            "sl 128 46 200 0 45 5 1 0 1 40 -100"]


@pytest.mark.parametrize("binary, expected", [
    (0, lines("x1", "m4", "e4", "r1", "s131", "s130", "x135 300 13", "l128:-50", "l128:40")),
    (1, b"X\1M\4E\4R\1S\r\1S\r\0Y\x87\x2c\1\r\0L\x80\xce\xffL\x80\x28\0"),
], ids=["ascii", "binary"])
def test_every_notification(host, binary, expected):
    host.run(*CONTROLS, "xm 1 count")
    host.ask("*macnote 3", "both")
    host.ask(f"*binr {binary}", "on" if binary else "off")
    for point in (5, 5), (5, 55), (5, 55), (400, 113), (300, 250):
        host.display.touch(*point)
    for x, action in (260, "press"), (470, "move"), (470, "release"):
        host.display.touch(x, 10, action)
    host.expect(expected)
    host.ask("get i0", "1")


def test_touch_characteristics(host):
    host.run(*CONTROLS, "*sdelim ':'", "xaq 1 r report up", "xd 135", "x 200 0 200 9 209")
    for point in (5, 55), (5, 5), (400, 113):
        host.display.touch(*point)
    host.hear("s13:1", "report up")
    host.ask("ssb 13", "1")
    host.ask("*simtouch 5 205", "x200", ">")
    host.run("xset 200 t")
    host.ask("typematics 1 5", "Delay 10ms, Repeat 50ms")
    host.display.touch(5, 205, "press")
    host.expect(lines("x200") * 3)
    assert host.pixels((5, 205)) == [BLACK]


def test_macros_wait_choose_labels_and_abort(host):
    host.run("m slow", "m choose:second", "set s1 \"`s0`\"", "m 8")
    host.ask(r'out "`i0` `s1` `s0`\r"', "1 second default", ">")
    host.exchange(lines("m forever", "set i5 1", "*abt"), lines(":aborting on *abt", ">"))
    host.exchange(lines("m forever", "\x1b"), lines(">"))
    host.ask("get i5", "0")


def test_the_watchdog_runs_its_macro(host):
    host.run("*comwdt watchdog 1 60")
    until(lambda: host.state()["variables"]["s9"] == "st_down")
    host.ask("get s9", "st_up")


def test_binary_transfers(host):
    host.run("bbmp 0 10 10 11 10")
    host.exchange("00 f8 0d 13", b">\r")
    host.ask("pr 11 10", "130D")
    assert host.pixels((10, 10)) == [RED]
    host.run("cd 0 10 20 110 120 1 4 0 99 333 2 0FF 1 F00", "bcv 0 2")
    host.exchange("0000 0000 0500 ffff", b">\r")
    assert host.state()["chart_points"] == {"0": 2}
    host.exchange(lines("bdld 0 0 9 20") + b"few", lines(">", "!"))
    host.exchange(lines("bdld 4 0 9 2000") + b"123456789", lines(">", "!"))
    host.run("xmc 0xFEEB")
    host.ask("xi 1 0 0", "!")
    host.exchange(lines("bdld 4 0 9 2000") + b"123456789", lines(">", ">"))
    host.ask("*CEXT 0 8", "0x6F91")
    host.run("xi 1 0 0")
    assert host.display.counters()["flash_writes"] == 2


def test_flow_control_during_a_transfer():
    with slcd(xoff_every=100) as host:
        host.exchange(lines("bdld 0 0 250 2000") + bytes(250), b">\r" + (XOFF + XON) * 2 + b">\r")
    with slcd(xoff_every=100, strict_xoff=1) as host:
        host.exchange(lines("bdld 0 0 164 2000") + bytes(164), b">\r" + XOFF + XON + b">\r")
        host.exchange(lines("bdld 0 0 165 2000") + bytes(165), b">\r" + XOFF + b"^\r" + XON)


def test_a_reboot_keeps_only_the_eeprom(host):
    host.run("xbb 100", "xbbs 50", "bvs 9", "set i0 7", "set e1 8", "x 128 0 0 9 9", "beep 5")
    counters = host.display.counters()
    assert (counters["flash_writes"], counters["beeps"], counters["clears"]) == (2, 1, 1)
    host.run("*PONMAC hello 1", "*RESET")
    host.display.touch(1, 1)
    host.ask(r'out "`B` `V` `i0` `e1`\r"', "100 200 0 8", ">")
    assert host.display.texts() == ["Hello"]
    host.run("*MFGRESET")
    host.ask(r'out "`B` `e1`\r"', "255 0", ">")


def test_slow_commands_hold_back_what_follows():
    with slcd(erase_ms=100, calibrate_ms=100) as host:
        start = time.monotonic()
        host.exchange(lines("w 100", "beepw 100", "tc", "xmc FEEB", "p"), lines(*">>>>2"))
        assert time.monotonic() - start >= 0.38


def test_ports_and_baud_rates(host):
    host.display.input(aux="ab\x01")
    host.exchange(lines("ain1b"), b"\3ab\1>\r")
    host.ask("baudp 57600", ">", ">")
    host.exchange(lines("baudTry 230400") + b"ttesting123", b":ok>\r")
    host.run("*com1mains")
    host.exchange(lines("vers", "", "", ""), b">\r")
    host.ask(r'out "`$BAUD0`\r"', "230400", ">")


def test_waking_up_as_some_boards_do():
    with slcd(banner=1, ignore_crs=2, late_prompts=1, query_prompt=1) as host:
        host.send(b"\r\r\r")
        assert list(iter(host.line, "\nStarting"))[1] == "\nBoot loader 1.4"
        host.expect(b"\n" + b">\r" * 3)
        host.ask("temp", "23.5", ">")


def test_trouble_on_request(host):
    host.run("xs 128 0 0 9 9")
    host.display.input(temperature=5)
    host.display.input(tap_before_next=[1, 1])
    host.ask("temp", "x128", "05.0")
    host.display.input(line="hello")
    host.display.input(fail_next="?")
    host.ask("set i0 1", "hello", "?")
    host.ask("get i0", "0")


def test_eight_bit_firmware():
    with slcd(model="SLCD+", eight_bit=1) as host:
        host.ask("*IS16", "!")
        host.ask("vers", '2.10.0tft/8/L SLCD+ "QVGA"')
        host.run("sb 12", "su", "SB 003")
        assert not host.display.state()["power"]
        host.run("SU")
        assert host.display.screenshot().size == (320, 240)


def test_damaged_lines_do_not_crash_it():
    dice = random.Random(1)
    numbers = ["0", "1", "-1", "9", "47", "255", "-32768", "65535", "99999999999"]
    slow = ("w ", "beepw", "*com", "baud", "rb")
    damaged = [
        " ".join(dice.choice(numbers) if word.isdigit() and dice.random() < 0.2 else word
                 for word in command.split(" "))
        for command in split(f"{ON_THE_43}; {COMMANDS.strip()}") * 5 if not command.startswith(slow)
    ]
    with slcd() as host:
        for command in damaged:
            host.send(lines(command, r'out "next\r"'))
            assert list(iter(host.line, "next"))[-1] in ">!" and host.line() == ">", command
        assert host.display.counters()["rejected"] > 0


def test_a_line_that_is_amended_reads_as_one(host):
    host.run("f8x16", 't "Gate 4 open" 0 0', 't "5" 40 0')
    assert host.display.texts() == ["Gate 5 open"]
