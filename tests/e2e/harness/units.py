"""Emulated displays that differ from their manuals in random ways. See docs/emulator.md."""

import random
from dataclasses import dataclass, field

LISTS = ("ignore", "refuse")


@dataclass
class Unit:
    """One way to differ, or several together."""

    model: dict  # the emulator's keys
    device: dict = field(default_factory=dict)  # what its owner would configure
    no_pictures: bool = False  # no driver could show one

    def plus(self, other):
        """Leaves out `other` if both set the same key."""
        model = dict(self.model)
        for key, value in other.model.items():
            if key in model and key not in LISTS:
                return self
            model[key] = f"{model[key]}+{value}" if key in model else value
        return Unit(model, {**self.device, **other.device}, self.no_pictures or other.no_pictures)


def each(**options):
    """A unit for each option, or for each of its values if they are a list."""
    return [Unit({key: value}) for key, values in options.items()
            for value in (values if isinstance(values, list) else [values])]


MAC = "00:60:6e:00:00:01"

QUIRKS = {
    "cpower": [
        *each(ignore=["76", "46.01", "70", "2e+4b", "01"], refuse=["7b.12", "76"], short_reply="76",
              font_sizes="8+16+24+32", font_masks=0, default_window=1, brief_stay=1,
              line_break=["cr", "crlf"], gif89=1, wide_pictures=0, broadcast_reply="own"),
        Unit({"font_sizes": "16"}, {"font_sizes": [16]}),
        Unit({"framing": "serial"}, {"framing": "serial", "address": 1}),
        Unit({"framing": "mac", "mac": MAC, "only": "7b"}, {"framing": "mac", "mac": MAC}),
        Unit({"refuse": "7b.03"}, no_pictures=True),
    ],
    "gtt": [
        *each(revision=[0, 1, 6, 13], project=1, ignore="9a", optional_replies=1, length_in_bytes=1,
              chatter=1, truncated_frame=1, channel=0, repeat_mode=2, brightness=40, small_font=0,
              scratchpad=["kept", "none"], utf16_high_first=1, print_zeros=1, calibrated=13,
              tall_labels=["spill", "blank"], model="GTT35A"),
        Unit({"three_wire": 1}, {"flow": "none"}),
    ],
    "slcd": [
        *each(query_prompt=1, out_prompt=0, banner=1, ignore_crs=2, late_prompts=1, control_port=1,
              firmware=["2.9.0", "2.7.0"], vers="?", project=1, power_on_macro="slow", command_ms=1,
              comments=1, late_backticks=1, large_symbols=0, xoff_every=200, ignore="temp",
              swapped_pixels=1, bottom_up=1),
        Unit({"require_crc": 1}, {"crc": True}),
        Unit({"model": "SLCD6", "eight_bit": 1}, no_pictures=True),
        Unit({"refuse": "bbmp"}, no_pictures=True),
    ],
    "op7100": [
        *each(crc_start="0xffff", crc_skips_soh=1, draw_ms=1, padded_rows=1, exclusive_regions=1,
              nak_clears=0, late_errors=1, receive_timeout=0, hidden_buttons=1, keeps_buttons=1,
              bare_events=1),
        Unit({"new_board": 1}, no_pictures=True),
        Unit({"bitmap_room": 0}, no_pictures=True),
    ],
    "leopard": [
        *each(touch_length=5, ir_length=3, model_parameter=0, touch_mode=1, project=1,
              volatile_parameters=1, parameter_shift=1, variables_at="0xaa91", high_points=1,
              ignore=["2a.7f00", "2a.b001"]),
        Unit({"transparent_text": 1}, {"transparent_text": True}),
    ],
}
COMMON = each(reply_ms=15, boot_ms=200)


def random_unit(protocol, seed, share=0.3, without=()):
    """A unit with about that share of its protocol's quirks, but none that sets a key in `without`.
    The same seed gives the same one."""
    dice = random.Random(f"{protocol} {seed}")
    quirks = [quirk for quirk in QUIRKS[protocol] + COMMON if dice.random() < share]
    dice.shuffle(quirks)
    unit = Unit({})
    for quirk in quirks:
        if quirk.model.keys().isdisjoint(without):
            unit = unit.plus(quirk)
    return unit
