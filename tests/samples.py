# ruff: noqa: E501
"""One tiny file for each quirk that real files have: its text, its edges, and its vertices without an edge."""

GRAPHML = '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'
STAR = "1-2 1-3 1-4"
ABC = "a-b b-c"

SAMPLES = {
    # Edge lists and tables
    "from 0, whatever the extension": ("1 0\n2 0\n3 1\n", "0-1 0-2 1-3"),
    "commas, gaps, each edge twice": ("%% 9 4\n0,1\n1,0\n1,5\n5,1\n", "0-1 1-5"),
    "header with a space, loops": ("from, to\n0,1\n1,1\n1,2\n", "0-1 1-2"),
    "comma header over spaces": ("from, to\n8 1\n9 1\n", "1-8 1-9"),
    "snap": (
        "# Directed graph: x\r\n# Nodes: 3 Edges: 2\r\n# FromNodeId\tToNodeId\r\n90\t4\r\n4\t700\r\n",
        "4-90 4-700",
    ),
    "gephi": ('Source,Target,Weight\n"a, b",c,2\nc,"d ""e""",1\n', 'a, b-c|c-d "e"'),
    "gephi, ends not first": ("Id,Weight,TARGET,Type,SOURCE\n0,1,b,Undirected,a\n1,2,c,Undirected,b\n", ABC),
    "excel": ("\ufeffactor1,actor2,relation\r\nx y,z,1\r\n,,\r\nz,w,1", "x y-z|z-w"),
    "excel, title and semicolons": ("Our survey, 2024;;\n;;\nfrom;to;weight\na;b;0,5\nb;c;1,5\n", ABC),
    "title over numbers": ("Roads of the old town\n\n1 2\n1 3\n1 4\n", STAR),
    "r, write.csv": ('"","FamilyA","FamilyB"\n"1","a","b"\n"2","b","c"\n', ABC),
    "r, write.table": ('"V1" "V2"\n"1" 1 2\n"2" 1 3\n"3" 1 4\n', STAR),
    "pandas, unnamed columns": (",0,1\n0,1,2\n1,1,3\n2,1,4\n", STAR),
    "french, ends in 1 and 3": (
        '"propriétaire","lien","propriété"\n"É",100,"b"\n"b","membre","c"\n"b",50,"d"\n',
        "É-b b-c b-d",
    ),
    "unknown header over names": (
        "Kinase,Substrate\n" + "".join(f"YK{i},YK{i + 1}\n" for i in range(8)),
        " ".join(f"YK{i}-YK{i + 1}" for i in range(8)),
    ),
    "gene names are no header": ("BRCA1,BRCA2\nTP53,MDM2\n", "BRCA1-BRCA2 TP53-MDM2"),
    "numbered names are no header": ("node1 node2\nnode3 node4\n", "node1-node2 node3-node4"),
    "letters are no header": ("u v\nv w\nc p\n", "u-v v-w c-p"),
    "string, spaces": (
        "protein1 protein2 fusion score\n9.E1 9.E2 0 900\n9.E1 9.E3 0 695\n",
        "9.E1-9.E2 9.E1-9.E3",
    ),
    "string, commented header": (
        "#node1\tnode2\tnode1_id\tnode2_id\tscore\na\tb\t1\t2\t0.9\nb\tc\t2\t3\t0.4",
        ABC,
    ),
    "cytoscape names": (
        '"interaction","name","selected"\r\n"pp","a (x) (pp) b","false"\r\n"pp","b (pp) c","false"\r\n',
        "a (x)-b|b-c",
    ),
    "tabs and a header": ("from\tto\tamount\nNew York\tRome\t5\nRome\tNA\t7\n", "New York-Rome|Rome-NA"),
    "unknown header over a few codes": ("Kinase,Substrate\nv0,v1\nv1,v2\n", "v0-v1 v1-v2"),
    "a tree by its parents": ("id,parent_id,year\n2,1,7\n3,1,7\n4,1,9\n", STAR),
    "a star with small weights": (
        "".join(f"0 {v} {v % 7 + 1}\n" for v in range(1, 10)),
        " ".join(f"0-{v}" for v in range(1, 10)),
    ),
    "a triangle under its count": ("3\n1 2\n2 3\n3 1\n", "1-2 2-3 3-1"),
    "a star whose rows look like degrees": ("2 1 3\n3 1 4\n4 1 2\n", STAR),
    "lists from 0": ("0 1 2 3\n1 0 2 3\n2 0 1 3\n3 0 1 2\n", "0-1 0-2 0-3 1-2 1-3 2-3"),
    "a second row like a header": ("Ann,Bob\nTeamA,TeamB\nBob,Cy\n", "Ann-Bob TeamA-TeamB Bob-Cy"),
    "labels stay text": ("007,7\n7,NA\nNA,null\n", "007-7 7-NA NA-null"),
    "one letter stored in two ways": ("e\u0301 a\n\u00e9 b\n", "e\u0301-a e\u0301-b"),
    "hashtags": ("source,target\n#a,#b\n#b,c\n# a comment\n", "#a-#b #b-c"),
    "commented-out edge": ("a b\n#a c\nb c\n", ABC),
    "networkx attributes": ("a b {'weight': 1, 'k': 2}\nb c {}\n", ABC),
    "decimal commas": ("a b 0,5\nb c 1,25\n", ABC),
    "tabs and spaces mixed": ("1\t2\n1 3\n1\t4\n", STAR),
    "printed lists": ('["a", "b"]\n["b", "c"]\n', ABC),
    "printed tuples": ("('a', 'b')\n('b', 'c')\n", ABC),
    "lines end in semicolons": ("a -- b;\nb -- c;\n", ABC),
    "lists after colons": ("1: 2, 3, 4\n2: 1\n5:\n", STAR, "5"),
    "three rows of flags under a header": ("from,to,weight\n0,1,1\n1,0,1\n0,0,1\n", "0-1"),
    "x is no row number": ("x,y,z\n1,2,7\n2,3,8\n3,4,9\n", "1-2 2-3 3-4"),
    "no-break spaces": ('"a,\xa0b",c\xa0\n"a, b",d\nc,d\n', "a, b-c|a, b-d|c-d"),
    "joined files": ("source,target\na,b\nsource,target\nb,c\n", ABC),
    "time first": (
        "".join(f"{1000 + 20 * i} {i % 5} {(i + 1) % 5}\n" for i in range(10)),
        "0-1 1-2 2-3 3-4 4-0",
    ),
    "konect, two sides": ("% bip unweighted\n% 3 2 3\n1 1\n1 2\n2 2\n", "L1-R1 L1-R2 L2-R2", "R3"),
    "konect, no counts": ("% bip unweighted\n1 1\n2 1\n", "L1-R1 L2-R1"),
    "konect, arcs": ("% asym posweighted\n% 3 3 3\n1 2 1\n2 1 2\n2 3 1\n", "1-2 2-3"),
    # Under counts
    "gset": ("5 3 \n1 2 1\n1 3 -1\n1 4 1\n", STAR, "5"),
    "counts, from 0": ("4 2\n0 1\n0 2\n", "0-1 0-2", "3"),
    "counts on two lines": ("4\n3\n1 2\n1 3\n1 4\n", STAR),
    "a first edge is no count": ("3 1\n1 2\n1 4\n", STAR),
    "mtx": (
        "%%MatrixMarket matrix coordinate real general\n3 3 4\n1 1 .8\n2 1 .2\n1 2 1\n3 2 0\n",
        "1-2",
        "3",
    ),
    "mtx, one percent": ("%MatrixMarket matrix coordinate pattern symmetric \n4 4 3\n2 1\n3 1\n4 1\n", STAR),
    "mtx, size in a comment": (
        "%%MatrixMarket matrix coordinate pattern symmetric\n%---\n%   0 -> 5\n% 5 5 3\n2 1\n3 1\n4 1\n",
        STAR,
        "5",
    ),
    "mtx, no banner": ("5 5 3\n2 1\n3 1\n4 1\n", STAR, "5"),
    "mtx, array": ("%%MatrixMarket matrix array real symmetric\n3 3\n1.5\n2.5\n0\n1\n7\n0\n", "1-2 2-3"),
    "mtx, two sides": ("%%MatrixMarket matrix coordinate pattern general\n1 2 2\n1 1\n1 2\n", "L1-R1 L1-R2"),
    "pace": ("c x\np ds 5 3\n1 2\n1 3\n1 4\n", STAR, "5"),
    "dimacs, col": ("c FILE: x\nc\np col 4 3\ne 1 2\ne 1 3\ne 1 4\n", STAR),
    "dimacs, both ways and a stray line": ("p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ns 2\n", "1-2 2-3"),
    "metis, blank lines": ("5 2 0\n3 4\n\n1\n1\n\n\n", "1-3 1-4", "2 5"),
    "metis, edge weights": ("3 2 1\n2 7 \n1 7 3 1\n2 1\n", "1-2 2-3"),
    "metis, all weights": ("% unweighted\n 3 2 11\n% data:\n4  2 1\n2  1 1  3 9\n5  2 9\n", "1-2 2-3"),
    "metis, a cycle": ("5 5\n2 5\n1 3\n2 4\n3 5\n4 1\n", "1-2 2-3 3-4 4-5 5-1"),
    # Names and lists
    "pajek": ('% notes\r\n*vertices 3\r\n 1 "a"\r\n 2 "b"\r\n 3 "c"\r\n*edges\r\n1 2\r\n3 2\r\n', ABC),
    "pajek, lists": ('*Vertices 4\n1 "a, b"\n2 "c"\n3 "d"\n4 "e"\n*Edgeslist\n1 2 3\n', "a, b-c|a, b-d", "e"),
    "pajek, two modes": ('*vertices 3 1\n1 "b"\n2 "a"\n3 "c"\n*matrix\n1 1\n', ABC),
    "pajek, names repeat": ('*Vertices 2\n1 "a"\n2 "a"\n*Arcs\n1 2 0.5\n', "1-2"),
    "sif": ("a pp b\nb pd c\n", ABC),
    "sif, lists and lone vertices": ("z\na b\tbinds to\tc\td\nc\tbinds to\td\n", "a b-c|a b-d|c-d", "z"),
    "adjacency list": ("1 2 3 4\n2\n3\n4\n5\n", STAR, "5"),
    "gml": (
        'Creator "x"\ngraph\n[\n node\n [\n id 0\n label "a"\n ]\n node [ id 1 label "é&amp;" ]\n edge [ source 0 target 1 ]\n edge [ source 1 target 0 ]\n]\n',
        "a-é&",
    ),
    "graphml, cytoscape": (
        GRAPHML.format(
            '<key attr.name="name" for="node" id="k"/><graph><node id="9"><data key="k">a</data></node><node id="8"><data key="k">b</data></node><edge source="9" target="8"/></graph>'
        ),
        "a-b",
    ),
    "graphml, gephi": (
        GRAPHML.format(
            '<graph edgedefault="undirected"><node id="a b"/><node id="c"/><node id="d"/><edge source="a b" target="c"/></graph>'
        ),
        "a b-c|",
        "d",
    ),
    "gexf": (
        '\ufeff<?xml version="1.0"?>\r\n<gexf xmlns:viz="http:///x/viz" xmlns="http://www.gexf.net/1.1draft"><graph defaultedgetype="directed"><nodes><node id="0.0" label="a"><viz:position x="1" y="2"/></node><node id="1.0" label="b"/></nodes><edges><edge source="1.0" target="0.0"/></edges></graph></gexf>',
        "a-b",
    ),
    "graph6": ("Cs", "0-1 0-2 0-3"),
    "sparse6": (">>sparse6<<:Ccf\n", "0-1 0-2 0-3"),
    "digraph6": ("&C[??\n", "0-1 0-2 0-3"),
    "showg": ("\nGraph 1, order 3.\n  0 : 1\n    2;\n  1 : 0;\n  2 : 0;\n", "0-1 0-2"),
    "sif, commas in names": ("1,2-diol pp A\n1,3-diol pp A\n", "1,2-diol~A|1,3-diol~A"),
    "sif, lone names with spaces": (
        "a\tpp\tb\nheat shock\nc\tpp\tb\nacetyl CoA\n",
        ABC,
        "heat shock|acetyl CoA",
    ),
    "mtx, numbers in a comment": (
        "%%MatrixMarket matrix coordinate pattern general\n% 9 9 3\n4 4 2\n1 2\n2 3\n",
        "1-2 2-3",
        "4",
    ),
    "konect, removals": ("% sym dynamic\n1 2 +1 1\n2 1 -1 3\n2 3 -1 2\n2 3 1 1\n2 3 1 4\n", "2-3", "1"),
    "konect, signs": ("% sym signed\n1 2 -1\n2 3 1\n", "1-2 2-3"),
    "mitab": ('#A\tB\trole_A\trole_B\ndb:1\tdb:2\tpsi-mi:"MI:1"(x)\t-\ndb:3\t-\t-\t-\n', "db:1-db:2", "db:3"),
    "header behind a mark": ("#Record ID\tGene\tDrug\n15\tb\ta\n18\tb\tc\n", ABC),
    # The field's own
    "matpower": (
        "function mpc = x\n%{\nmpc.bus = [9 9];\n%}\nmpc.bus = [\n1 1; 2 1 % two\n3, ...\n1;\n];\nmpc.branch = [\n1 2 0 0 0 0 0 0 0 0 1;\n2 3 0 0 0 0 0 0 0 0 0;\n];\n",
        "1-2",
        "3",
    ),
    "epanet": (
        "[TITLE]\nx\n[JUNCTIONS]\n;ID\n a 1\n b 1 ;x\n[TANKS]\n c 1\n d 1\n[PIPES]\n p a b 10 1 1\n[PUMPS]\n q b c HEAD 1\n[END]\n",
        ABC,
        "d",
    ),
    "tntp": (
        "<NUMBER OF NODES> 5\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n~ a b ;\n\t1\t2\t9\t1\t;\n\t1\t3\t9\t1\t;\n\t4\t1\t9\t1;\n",
        STAR,
        "5",
    ),
    "json, d3": (
        '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}],\n"links": [{"source": 0, "target": 1}, {"source": 2, "target": 1}]}',
        ABC,
    ),
    "json, cytoscape.js": (
        '[{"data": {"id": "a"}}, {"data": {"id": "e", "source": "a", "target": "b"}}, {"data": {"id": "b"}}]',
        "a-b",
    ),
    "cx": (
        '[{"nodes": [{"@id": 0, "n": "a"}]}, {"edges": [{"@id": 0, "s": 0, "t": 1}]}, {"nodes": [{"@id": 1, "n": "b"}]}]',
        "a-b",
    ),
    "cx2": (
        '[{"CXVersion": "2.0"}, {"nodes": [{"id": 0, "v": {"name": "a"}}, {"id": 1, "v": {"name": "b"}}]}, {"edges": [{"id": 0, "s": 0, "t": 1}]}]',
        "a-b",
    ),
    # Matrices
    "matrix": ("0 1 1 1\n1 0 0 0\n1 0 0 0\n1 0 0 0\n", STAR),
    "matrix under counts": ("4 3\n0 1 1 1\n1 0 0 0\n1 0 0 0\n1 0 0 0\n", STAR),
    "matrix, labelled, one way": ('"","a","b","c"\n"a",0,1,0\n"b",0,0,2\n"c",0,0,0\n', ABC),
    "matrix, rows in another order": ("x;a;b;c\nc;;1;\nb;1;;1\na;;1;\n", ABC),
    "matrix, no corner": ("a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n", ABC),
    "matrix, names on top": ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", ABC),
    "t1": (
        "NumberOfNodes:\n3\nPositions\n0.1 0.2\n0.3 0.4\n0.5 0.6\n****WEIGHTS****\n41\n44\n43\n***CONNECTIONS***\n1 1 0 \n1 1 1 \n0 1 1 \n",
        "1-2 2-3",
    ),
}


def expected(name):
    """The vertices and the edges."""
    _, edges, *lone = SAMPLES[name]
    pairs = {
        frozenset(edge.split("~" if "~" in edge else "-"))
        for edge in edges.split("|" if "|" in edges else " ")
        if edge
    }
    return set().union(*pairs, *(names.split("|" if "|" in names else " ") for names in lone)), pairs
