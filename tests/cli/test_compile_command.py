from epiwary.engine.simulator import Simulator


def test_the_common_kernels_are_those_of_each_tuned_sampler(epiwary, monkeypatch):
    ran, run = set(), Simulator.run

    def noting(self, *arguments):
        ran.add(self.sampler)
        return run(self, *arguments)

    monkeypatch.setattr(Simulator, "run", noting)
    printed = epiwary("compile")
    assert (printed.status, printed.out) == (0, "The kernels are ready.\n")
    assert "1 of 8: recorded contacts" in printed.err
    assert ran == {"event_driven", "dense", "activity_event_driven", "activity_general"}
