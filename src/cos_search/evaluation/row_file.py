"""A run's episodes.csv: a row for each finished trial, in rooms or in houses."""

import csv
import io
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from cos_search.errors import InputError
from cos_search.files import check_version, read_text, write_atomically
from cos_search.models.settings import Settings, cause_of
from cos_search.names import canonical

MAX_BYTES = 500_000_000

AnyTrial = TypeVar("AnyTrial", bound=Hashable)
AnyRow = TypeVar("AnyRow", bound=Settings)


@dataclass(frozen=True)
class Layout(Generic[AnyTrial, AnyRow]):
    """One kind of run's rows."""

    version: int
    model: type[AnyRow]
    trial_of: Callable[[AnyRow], AnyTrial]
    trial_columns: str
    """What tells trials apart, in words."""
    added: tuple[str, ...] = ()
    """The columns that version 1 lacks."""

    @property
    def columns(self) -> tuple[str, ...]:
        """The header."""
        return "version", *self.model.model_fields

    def cells(self, row: AnyRow) -> list[object]:
        """One line."""
        values = row.model_dump(mode="json").values()
        return [self.version, *(int(each) if isinstance(each, bool) else each for each in values)]

    def read(self, path: Path, trials: Collection[AnyTrial]) -> dict[AnyTrial, AnyRow]:
        """The whole rows of a file, which must all be of these trials."""
        lines = read_text(path, MAX_BYTES).split("\n")
        filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip(', \t"')]
        header = [canonical(cell) for cell in filled[0][1].split(",")] if filled else []
        oldest = [name for name in self.columns if name not in self.added]
        layouts = [sorted(map(canonical, columns)) for columns in (self.columns, oldest)]
        if filled and sorted(header) not in layouts:
            raise InputError(
                f"{path} must start with the line {','.join(self.columns)}. Save it with commas "
                "between its cells."
            )
        rows: dict[AnyTrial, AnyRow] = {}
        for number, line in filled[1:]:
            try:
                row = self._parse(path, header, line)
                if (trial := self.trial_of(row)) not in trials:
                    raise ValueError(f"run.json lists no such {self.trial_columns}")
                if rows.setdefault(trial, row) != row:
                    raise ValueError("an earlier line gives another result for its trial")
            except InputError:
                raise
            except (ValueError, csv.Error) as error:
                if number < len(
                    lines
                ):  # Or it was cut short as it was written, and is played again.
                    raise InputError(
                        f"{path}, line {number}, is not a row of this run: {cause_of(error)}. "
                        "Mend or delete the line."
                    ) from None
        return rows

    def _parse(self, path: Path, header: list[str], line: str) -> AnyRow:
        cells = [cell.strip() for cell in next(csv.reader([line]))]
        if len(cells) != len(header):
            raise ValueError(f"it has {len(cells)} cells, for {len(header)} columns")
        fields = dict(zip(header, cells, strict=True))
        check_version(path, f"{float(fields.pop('version')):g}", self.version)
        return self.model.model_validate(fields)


class Records(Generic[AnyTrial, AnyRow]):
    """The rows of a run so far."""

    def __init__(
        self, path: Path, layout: Layout[AnyTrial, AnyRow], trials: Sequence[AnyTrial]
    ) -> None:
        self._path, self._layout, self._trials = path, layout, trials
        self._rows = layout.read(path, set(trials)) if path.exists() else {}
        self.rewrite()

    @property
    def rows(self) -> list[AnyRow]:
        """In the experiment's order, whichever finished first."""
        return self.rows_of(self._trials)

    def rows_of(self, trials: Iterable[AnyTrial]) -> list[AnyRow]:
        """Of those that are finished."""
        return [self._rows[trial] for trial in trials if trial in self._rows]

    def pending(self, trials: Iterable[AnyTrial]) -> list[AnyTrial]:
        """Those that have no row yet."""
        return [trial for trial in trials if trial not in self._rows]

    def add(self, row: AnyRow) -> None:
        """Store a result at once, so that an interruption does not lose it."""
        try:
            with self._path.open("ab") as file:
                file.write(_csv([self._layout.cells(row)]))
        except OSError as error:
            raise InputError(
                f"Cannot write {self._path}: {error.strerror}. Mend that, and run again to resume."
            ) from None
        self._rows[self._layout.trial_of(row)] = row

    def rewrite(self) -> None:
        """Leave the file holding whole rows only, in order."""
        lines = [self._layout.columns, *map(self._layout.cells, self.rows)]
        write_atomically(self._path, _csv(lines))


def _csv(lines: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode()
