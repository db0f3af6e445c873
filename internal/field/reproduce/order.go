package reproduce

import "slices"

// isChallenge reports whether the sender is asked to repeat its request with more in it.
func isChallenge(status int) bool { return slices.Contains([]int{401, 407, 422, 423}, status) }

// dropRepeated forgets the request that r repeats. One that answers a challenge,
// or changes transport, is the same attempt, whatever was sent in between.
func (d *draft) dropRepeated(r *request) {
	for i, before := range slices.Backward(d.requests) {
		if before.ue != r.ue || before.CallID != r.CallID || before.Method != r.Method {
			continue
		}
		// Once it has had its answer, the requests since then may rest on it.
		replaceable := i == len(d.requests)-1 || before.status() == 0
		if d.refusalMatters(before) {
			r.follows422 = before.status() == 422
		} else if isChallenge(before.status()) || before.Get("CSeq") == r.Get("CSeq") && replaceable {
			r.challenged, r.repeats, d.requests = true, append(slices.Clone(before.repeats), before.Transaction), slices.Delete(d.requests, i, i+1)
		}
		return
	}
}

// refusalMatters reports a challenge that is replayed as an attempt of its own: a 422 from the
// core, or one that led to a finding. Every registration in the lab has its 401.
func (d *draft) refusalMatters(r *request) bool {
	if !isChallenge(r.status()) || r.isRegister() && r.status() == 401 {
		return false
	}
	return d.ledToFinding(r.Transaction) || r.status() == 422 && (len(r.branches) > 0 || !d.coreSeen)
}

// enqueue puts a request in its turn. A step of the lab sees a registration
// through, so a call that did not wait for the 200 has to go before it.
func (d *draft) enqueue(r *request) {
	turn := slices.IndexFunc(d.requests, func(earlier *request) bool {
		return r.isAttempt() && earlier.ue == r.ue && earlier.isRegister() && earlier.Final.IsSuccess() && !earlier.grantedBefore(r)
	})
	if turn < 0 {
		turn = len(d.requests)
	}
	d.requests = slices.Insert(d.requests, turn, r)
}

// grantedBefore reports whether a REGISTER had its 2xx when a later request was sent.
func (r *request) grantedBefore(later *request) bool {
	return r.Final.IsSuccess() && r.Final.Seq < later.Seq
}

// underWayAt reports whether a REGISTER was neither granted nor refused when a later request was sent.
func (r *request) underWayAt(later *request) bool {
	return r.Final == nil || r.Final.Seq > later.Seq || isChallenge(r.status())
}
