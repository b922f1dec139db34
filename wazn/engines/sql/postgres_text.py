"""PostgreSQL's expressions for a text: a constant, and the rules that cut it into spellings."""

from wazn.analyzer.text import HALF_SPACE, Script
from wazn.engines.sql import spelling, statements


def constant(text: str) -> str:
    """It reads the same whatever `standard_conforming_strings` is."""
    return "E" + statements.literal(text.replace("\\", "\\\\"))


def spelling_values(script: Script) -> dict[str, str]:
    """Letters are listed, as a database's locale may know only ASCII ones."""
    letters = [row for row in spelling.letters(script) if row[0] < "\u2100"]
    others = spelling.ranges("".join(old for old, _, kind in letters if kind == "other"))
    marks = spelling.ranges(
        "".join(old for old, new, kind in letters if kind == "mark" and not new)
    )
    changed = {
        old: new
        for old, new, kind in letters
        if old != new and len(new) == 1 and (kind != "other" or new.isdigit()) and old >= "\u0600"
    }
    text = "body"
    for sign in script.word_signs:
        text = f"replace({text}, {constant(sign)}, {constant(f' {sign} ')})"
    text = f"regexp_replace(lower(normalize({text}, NFKC)), {constant(f'[{marks}]+')}, '', 'g')"
    text = f"translate({text}, {constant(''.join(changed))}, {constant(''.join(changed.values()))})"
    arabic, other = f"[{spelling.ARABIC}]", f"[{others}{spelling.IDEOGRAPHS}]"
    inside = f"[{spelling.ARABIC}{HALF_SPACE}]"
    rules = [f"{HALF_SPACE}{{2,}}"]
    rules += [
        f"(?<=(?:^|[^{inside[1:]}){prefix}) (?={arabic})" for prefix in script.detached_prefixes
    ]
    if script.detached_suffixes:
        rules.append(f" (?=(?:{'|'.join(script.detached_suffixes)})(?!{inside}))")
    joints = constant("|".join(rules))
    return {
        "spelled": f"regexp_replace({text}, {joints}, {constant(HALF_SPACE)}, 'g')",
        "token_pattern": constant(
            f"{arabic}+(?:{HALF_SPACE}{arabic}+)*"
            f"|{other}*[0-9](?:[.,\u066c][0-9]+)+{other}*|{other}+"
        ),
    }
