import io

from oocbc._readers import read


def file(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def listed(graph):
    labels = graph.labels.tolist()
    columns = [[labels[i] for i in graph.tail], [labels[i] for i in graph.head]]
    return list(zip(*columns, *([] if graph.weight is None else [graph.weight.tolist()]), strict=True))


def edges(content, **options):
    return listed(read(file(content), **options))
