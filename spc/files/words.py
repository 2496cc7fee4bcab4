"""The words that stand beside readings or in their place: units and status text."""

import re

# Case matters: "ng" is a unit, and "NG" is a gauge's "no good".
_SIMPLE_UNIT = (
    r"(?:[nµμumcdhkMG]?(?:m|g|s|l|L|V|A|W|Wh|N|Nm|J|S|Pa|Hz|bar|mol|Ω|[Oo]hm)|[°º][CF]?|[CFKht%‰€$£]"
    r"|(?i:mm|cm|kg|in|inch|ft|mil|thou|micron|lb|lbs|lbf|oz|gal|sec|min|hr|barg?|psi[ag]?|atm|torr|mmhg|rpm"
    r"|pp[mb]|deg[cf]?|ph|db|cp|cst|ntu|gsm|gpm|lpm|cfm|pcs|hrc|%rh))[23²³]?"
)
_UNIT = re.compile(rf"{_SIMPLE_UNIT}(?:[/·]{_SIMPLE_UNIT})*")
_STATUS = re.compile(
    r"#[a-z/0#]+[!?]?|[<>]=? ?[\d.,]+|[-?*]+|bad( (input|value|data|quality|total))?"
    r"|no (data|value|signal|result)"
    r"|((i/o|comm|read|sensor|calc|scan) )?(time ?out|timed out|err|error|fail|failed|failure|fault)(\W*\d+)?"
    r"|(out of|over|under) ?(range|flow|load|serv|service)|(intf )?shut ?(down)?|(scan )?off(line)?|invalid"
    r"|pt created|not connect(ed)?|disconnected|configure|missing",
    re.IGNORECASE,
)
_NO_READING = re.compile(r"|nan|na|#?n/a|null|none|[-+]?inf(inity)?|-", re.IGNORECASE)


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text.strip()))


def means_missing(cell: str) -> bool:
    """Only to tell a first reading from a header: in a column, any text is a missing reading."""
    return bool(_NO_READING.fullmatch(cell.strip()))


def is_status(cell: str) -> bool:
    """Whether this is known to stand in place of a reading, as an empty cell or a historian's Bad does."""
    return means_missing(cell) or bool(_STATUS.fullmatch(cell.strip()))
