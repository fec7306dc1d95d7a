"""Which hypotheses are fitted: from the leader to its neighbours, until none wins."""
