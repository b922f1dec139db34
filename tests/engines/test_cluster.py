import threading
from itertools import count

from servers import cluster

import wazn
from wazn.engines.lucene.analysis import model_file


def test_no_document_is_lost_when_a_node_is_killed_during_loading(arabic):
    with cluster("opensearch", "2.19.6", size=2) as nodes:
        for node in nodes:
            arabic.model.save(node.config / model_file(arabic.model))
        # The node that will die is asked first, so the loader must also change nodes.
        server = wazn.Server(f"{nodes[1].url},{nodes[0].url}")
        remote, sizes = (
            wazn.RemoteIndex(server, "news", arabic.model),
            {"number_of_shards": 2, "number_of_replicas": 1},
        )

        request, batches = server.connection.request, count()

        def killing_midway(method, path, *arguments, **parameters):
            if path[-1] == "_bulk":
                number = next(batches)
                if number % 6 == 0:
                    health = request("GET", ["_cluster", "health"], wait_for_status="green")
                    assert health["active_shards"] >= 4
                if number == 8:  # The third batch of the second load.
                    threading.Timer(0.02, nodes[1].kill).start()
            return request(method, path, *arguments, **parameters)

        server.connection.request = killing_midway
        documents = [
            {"id": number, "text": f"ارتفعت أسعار النفط {number}"} for number in range(6000)
        ]
        for _ in range(2):
            assert remote.load(documents, settings=sizes) == 6000
            assert remote.search("سعر").total == 6000
        assert server.connection.request("GET", ["_cluster", "health"])["number_of_nodes"] == 1
