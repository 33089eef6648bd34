"""Reads a Rerun recording back into plain Python."""

from typing import NamedTuple

from markdown_it import MarkdownIt


class Row(NamedTuple):
    """`times` is by timeline, in seconds or as a sequence number. It is empty for static data."""

    times: dict
    values: list


def read_rrd(path, blueprint=False):
    """The rows of the recording, or of its last blueprint, in the order of logging.

    They are by entity and then by component: `read_rrd(path)["/a/b"]["Points3D:positions"]`.
    """
    import pyarrow as pa
    from rerun.chunk import RrdReader

    def plain(times):
        ticks = times.cast(pa.int64()).to_pylist()
        return ticks if pa.types.is_integer(times.type) else [tick / 1e9 for tick in ticks]

    reader = RrdReader(path)
    cells = []
    for chunk in reader.stream(store=reader.blueprints()[-1] if blueprint else None):
        batch = chunk.to_record_batch()
        timelines = {name: plain(batch[name]) for name in chunk.timeline_names}
        row_ids = batch["rerun.controls.RowId"].to_pylist()
        for column in batch.schema:
            if column.metadata[b"rerun:kind"] != b"data":
                continue
            component = column.metadata[b"rerun:component"].decode()
            for index, values in enumerate(batch[column.name].to_pylist()):
                if values is not None:
                    row = Row({name: times[index] for name, times in timelines.items()}, values)
                    cells.append((row_ids[index], chunk.entity_path, component, row))
    entities = {}
    for _, entity, component, row in sorted(cells, key=lambda cell: cell[0]):
        entities.setdefault(entity, {}).setdefault(component, []).append(row)
    return entities


def status_of(entities):
    """Each headline and detail of a search's view, as a reader of its Markdown sees them."""
    rows = entities["/status"]["TextDocument:text"]
    blocks = (MarkdownIt().parse(row.values[0]) for row in rows)
    return [tuple(each.children[0].content for each in row if each.children) for row in blocks]
