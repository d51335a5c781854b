"""Options that point at columns. A name means the same in every sheet, and a position does not."""

from typing import Any

from adhfit.options import as_list

Options = dict[str, Any]


def with_names(options: Options, names: dict[int, str]) -> Options:
    """The options, with the column's name in place of its position wherever it has one."""
    by_text = {str(position): name for position, name in names.items()}

    def named(option: str, value: Any) -> Any:
        if isinstance(value, list):
            return [named(option, each) for each in value]
        if option == "column_role":
            column, _, role = value.rpartition("=")
            return f"{by_text.get(column, column)}={role}"
        return by_text.get(str(value), value) if option.endswith("_column") else value

    return {option: named(option, value) for option, value in options.items()}


def has_positions(options: Options) -> bool:
    """Whether they point at a column or a block by its position."""
    targets = [
        str(value).partition("=")[0]
        for option, values in options.items()
        if option.endswith("_column") or option in ("column_role", "block")
        for value in as_list(values)
    ]
    return any(target.isdigit() for target in targets)
