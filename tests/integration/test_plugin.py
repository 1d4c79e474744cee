from harness.resources import find_topology

USERS_TESTS = """
def test_today(ibgplab):
    ibgplab("ours.yaml", "rr").assert_no_loops()

def test_planned(ibgplab):
    lab = ibgplab("ours.yaml", "abrr")
    lab.event("peering_down west")
    lab.assert_exit("r2", "198.18.0.0/24", "rr2")

def test_mistyped(ibgplab):
    ibgplab("ours.yaml", "abr")
"""


def test_a_users_own_suite(pytester):
    pytester.makefile(".yaml", ours=find_topology("forwarding-loop").read_text())
    pytester.makepyfile(USERS_TESTS)
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(passed=1, failed=2)
    result.stdout.fnmatch_lines(["E *198.18.0.0/24 loops: r1 -> r2 -> r1", "*Did you mean 'abrr'?"])
