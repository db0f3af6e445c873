package rules

// monitor looks for departures from one rule.
type monitor func(*judge)

var monitors = map[ID]monitor{
	"pcscf.register":             all(eachTransaction(addsPath), eachCall(usesRegistration), eachCall(forgetsRegistration)),
	"pcscf.detect":               all(eachEmergency(detects), eachCall(detectsOddURN)),
	"pcscf.lists":                eachCall(appliesLists),
	"pcscf.ordinary":             eachCall(leavesOrdinary),
	"pcscf.roaming-380":          eachEmergency(rejectsRoamer),
	"pcscf.local-policy":         eachEmergency(doesDuty),
	"pcscf.380-identity":         eachRejection(assertsPath),
	"pcscf.380-contact":          eachRejection(namesService),
	"pcscf.380-body":             eachRejection(hasAlternativeBody),
	"pcscf.380-action":           eachRejection(asksAsConfigured),
	"pcscf.urn":                  eachForward(forwardsURN),
	"pcscf.gruu":                 rewritesGRUU,
	"pcscf.identity":             eachForward(assertsIdentities),
	"pcscf.route":                all(eachForward(routesToECSCF), eachForward(staysInDialog), eachTransaction(cannotBeFollowed)),
	"pcscf.failover":             all(eachEmergency(triesInTurn), eachEmergency(failsOver), eachEmergency(settlesAnswers), failoverUnseen),
	"pcscf.exhausted":            eachEmergency(rejectsWhenExhausted),
	"pcscf.error-380":            eachEmergency(turnsErrorInto380),
	"pcscf.error-urn":            eachEmergency(relaysError),
	"pcscf.exhausted-urn":        eachEmergency(relaysBestResponse),
	"pcscf.resources-denied":     eachEmergency(givesUpOnDenial),
	"pcscf.unsupported":          eachEmergency(doesDuty),
	"pcscf.standalone":           eachEmergency(detectsStandalone),
	"pcscf.anonymous":            all(eachEmergency(doesDuty), eachCall(servesAnonymous)),
	"pcscf.emergency-registered": all(eachEmergency(doesDuty), eachCall(blocksOthers), doesNotSubscribe),
	"pcscf.headers":              all(addsHeaders, eachTransaction(withholdsCharging)),
	"pcscf.reg-event":            all(subscribesAsSet, eachCall(forgetsRevoked)),
	"pcscf.location-intact":      eachForward(keepsLocation),
	"pcscf.keys":                 withholdsKeys,
	"pcscf.transparent":          all(isTransparent, eachTransaction(keepsRouteSet)),

	"ue.detect":             eachDial(recognises),
	"ue.category":           all(eachStep(namesOneService), eachStep(mapsCategory)),
	"ue.usim-categories":    eachStep(mapsCategory),
	"ue.network-categories": eachStep(mapsCategory),
	"ue.plmn":               eachStep(knowsItIsVisiting),

	"ue.bearer":                 eachStep(usesEmergencyBearer),
	"ue.home-registered":        eachStep(reusesRegistration),
	"ue.emergency-registration": eachStep(registersFirst),
	"ue.attach-authenticated":   eachStep(registersWhenAuthenticated),
	"ue.no-credentials":         eachStep(staysAnonymous),
	"ue.anonymous-invite":       eachStep(formsAnonymousInvite),
	"ue.registration-failed":    eachStep(fallsBackAsSet),
	"ue.registration-expiry":    releasesBearer,
	"ue.identity":               eachStep(usesPublicIdentity),
	"ue.location":               eachStep(givesLocation),
	"ue.timers":                 all(eachStep(givesUpInTime), eachDial(makesSecondAttempt)),

	"ue.domain-first":       eachDial(choosesFirstDomain),
	"ue.domain-second":      all(eachDial(choosesSecondDomain), eachDial(makesSecondAttempt)),
	"ue.reattempt":          all(eachStep(doesNotRetryInPlace), eachDial(makesSecondAttempt)),
	"ue.cs-limited-service": eachStep(escalatesInLimitedService),

	"ue.380-ack":                  eachStep(endsAttempt),
	"ue.380-trust":                eachStep(ignoresUntrusted),
	"ue.380-registration":         eachStep(registersWhenTold),
	"ue.380-ps":                   eachStep(redialsContact),
	"ue.380-cs-category":          eachStep(redialsInCS),
	"ue.380-cs-unmapped":          eachStep(redialsInCS),
	"ue.380-cs-other":             eachStep(redialsInCS),
	"ue.380-emergency-registered": eachStep(redialsInCS),

	"ue.accept":         eachInvite(acceptsBothBodies),
	"ue.preconditions":  all(eachInvite(offersPreconditions), eachInvite(acknowledgesReliably), eachInvite(confirmsReservation)),
	"ue.early-media":    eachInvite(presentsEarlyMedia),
	"ue.media-security": eachInvite(offersSRTP),
	"ue.forking":        all(eachInvite(keepsOneAnswer), eachInvite(releasesEarlyDialog)),
	"ue.488":            eachInvite(offersWhatFits),
	"ue.421":            eachInvite(retriesWithPreconditions),
	"ue.503":            eachInvite(honoursRetryAfter),
	"ue.carrier":        eachInvite(namesCarrier),

	"ecscf.route":         all(eachAtECSCF(routesToPSAP), eachAtECSCF(picksPSAP)),
	"ecscf.lrf":           all(eachAtECSCF(followsLRF), eachAtECSCF(fallsBackToDefault)),
	"ecscf.non-emergency": eachAtECSCF(refusesOthers),
	"scscf.aka":           all(authenticates, eachTransaction(refusesWrongKey)),
	"scscf.sos":           all(eachTransaction(keepsEmergencyBinding), eachTransaction(admitsEmergency)),
	"scscf.reg-event":     notifiesRegState,
	"psap.callback":       callsBack,
	"call.media":          carriesMedia,
	"call.outcome":        eachDial(endsInOutcome),
	"sip.transactions":    all(eachTransaction(isAnswered), eachTransaction(isAcknowledged), eachTransaction(keepsCallID), eachTransaction(acknowledgesFirst), eachTransaction(cancelsBranches), keepsForm, followsDialog),
}

func all(parts ...monitor) monitor {
	return func(j *judge) {
		for _, part := range parts {
			part(j)
		}
	}
}

func eachTransaction(check func(*judge, *transaction)) monitor {
	return func(j *judge) {
		for _, t := range j.transactions {
			check(j, t)
		}
	}
}

// eachCall visits the requests that can be followed through the P-CSCF.
func eachCall(check func(*judge, *call)) monitor {
	return func(j *judge) {
		for _, c := range j.calls {
			if !c.unlinked {
				check(j, c)
			}
		}
	}
}

func eachEmergency(check func(*judge, *call)) monitor {
	return eachCall(func(j *judge, c *call) {
		if c.emergency {
			check(j, c)
		}
	})
}

// eachRejection visits the emergency requests that drew a 380.
func eachRejection(check func(charge, *call)) monitor {
	return func(j *judge) {
		for _, c := range j.calls {
			if r := c.rejection(); c.emergency && r != nil && !c.relays380() {
				check(j.against(c.To, c.message, r), c)
			}
		}
	}
}

// eachForward visits each emergency request from a P-CSCF to an E-CSCF. The
// call is nil where the UE's side is not in the trace.
func eachForward(check func(charge, *call, *transaction)) monitor {
	return all(
		eachEmergency(func(j *judge, c *call) {
			for _, try := range c.tries {
				check(j.against(c.To, c.message, try.message), c, try)
			}
		}),
		eachTransaction(func(j *judge, t *transaction) {
			if t.isOrphanForward() {
				check(j.against(t.From, t.message), nil, t)
			}
		}),
	)
}

// eachAtECSCF visits the requests on which an E-CSCF had to decide.
func eachAtECSCF(check func(*judge, *transaction)) monitor {
	return eachTransaction(func(j *judge, t *transaction) {
		if j.isIMS && RoleOf(t.To) == ECSCF && t.isInitial() && t.wasHeard() && !t.isInjected() && !t.refusedForForm() {
			check(j, t)
		}
	})
}

func eachDial(check func(*judge, *dial)) monitor {
	return func(j *judge) {
		for _, d := range j.dials {
			if j.isIMS {
				check(j, d)
			}
		}
	}
}

func eachStep(check func(*judge, *step)) monitor {
	return eachDial(func(j *judge, d *dial) {
		for _, s := range d.steps {
			check(j, s)
		}
	})
}

func eachInvite(check func(*judge, *step)) monitor {
	return eachStep(func(j *judge, s *step) {
		if s.isInvite() {
			check(j, s)
		}
	})
}
