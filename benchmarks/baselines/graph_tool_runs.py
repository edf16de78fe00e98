"""Time graph-tool on one thread. Run by the system's Python: links.npy, people, disease.

For each line on standard input it makes a run, and prints its seconds and its outcome.
"""

import json
import sys
import time

import graph_tool
import numpy as np
from graph_tool import dynamics

graph_tool.openmp_set_num_threads(1)
graph_tool.seed_rng(1)
random = np.random.default_rng(1)
n, disease = int(sys.argv[2]), sys.argv[3]
graph = graph_tool.Graph(directed=False)
graph.add_vertex(n)
graph.add_edge_list(np.load(sys.argv[1]))

for _ in sys.stdin:
    first = graph.new_vertex_property("int32_t")
    first.a[random.choice(n, n // 100, replace=False)] = 1
    kind = dynamics.SISState if disease == "SIS" else dynamics.SIRState
    state = kind(graph, beta=0.05, gamma=0.2, s=first)
    began = time.perf_counter()
    if disease == "SIS":
        state.iterate_sync(niter=200)
    else:
        while (state.get_state().a == 1).any():
            state.iterate_sync(niter=5)
    seconds = time.perf_counter() - began
    print(json.dumps([seconds, float((state.get_state().a != 0).mean())]), flush=True)
