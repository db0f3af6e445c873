package starter

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/nodes/pcscf"
)

// Known is what the user knows already. Any field may be empty.
type Known struct {
	Name string
	// Address, SCSCF and ECSCFs are for a P-CSCF that runs already, as IP:port.
	Address, SCSCF string
	ECSCFs         []string
	// Command or Image is for one that sosbed starts.
	Command []string
	Image   string

	PLMN, Domain string
	// Dialled has each emergency number, as "112" or "133=police".
	Dialled []string
}

// values fill the templates.
type values struct {
	Known
	Numbers map[string]string
	Count   int // of E-CSCFs
	IMSI    string
}

// The ports of sosbed node, so that the files as they are fit a rehearsal on one machine.
const (
	pcscfPort = 5060
	scscfPort = 5070
	ecscfPort = 5080
)

func (k Known) complete(dir string) (v values, err error) {
	v = values{Known: k, Count: plan.LabECSCFs}
	v.Name, v.PLMN = cmp.Or(k.Name, "my-pcscf"), cmp.Or(k.PLMN, string(ims.HomePLMN))
	if err := ims.PLMN(v.PLMN).Check(); err != nil {
		return v, fmt.Errorf("--plmn: %w", err)
	}
	network := strings.ReplaceAll(v.PLMN, "-", "")
	v.IMSI = fmt.Sprintf("%s%0*d", network, 15-len(network), 1)
	if v.Numbers, err = numbersOf(k.Dialled); err != nil {
		return v, err
	}
	running := k.Address != "" || k.SCSCF != "" || len(k.ECSCFs) > 0
	switch started := len(k.Command) > 0 || k.Image != ""; {
	case started && running, len(k.Command) > 0 && k.Image != "":
		return v, errors.New("give --command, or --image, or the addresses of a P-CSCF that runs already, and not two of these")
	case len(k.Command) > 0:
		v.Command = slices.Clone(k.Command)
		v.Command[0], err = seenFrom(dir, k.Command[0])
	case !started:
		err = v.completeAddresses()
	}
	return v, err
}

func numbersOf(dialled []string) (map[string]string, error) {
	numbers := map[string]string{}
	if len(dialled) == 0 {
		for number, service := range pcscf.Default().Numbers {
			numbers[number] = string(service)
		}
	}
	for _, item := range dialled {
		number, service, _ := strings.Cut(strings.TrimSpace(item), "=")
		switch {
		case service == "" || service == "sos":
			service = string(ims.SOS)
		case slices.Contains(services, strings.TrimPrefix(service, "sos.")):
			service = string(ims.SOS) + "." + strings.TrimPrefix(service, "sos.")
		case !strings.HasPrefix(service, "urn:"):
			return nil, fmt.Errorf("--numbers: %q is no service; give one of %s, or a whole URN", service, strings.Join(services, ", "))
		}
		if _, twice := numbers[number]; twice {
			return nil, fmt.Errorf("--numbers: %q is given twice", number)
		}
		numbers[number] = service
	}
	return numbers, nil
}

// services are the sub-services of RFC 5031 4.2.
var services = []string{"police", "ambulance", "fire", "marine", "mountain", "gas", "poison", "physician", "animal-control"}

// seenFrom returns a program's path as a profile in dir must have it.
func seenFrom(dir, program string) (string, error) {
	if filepath.IsAbs(program) || filepath.Base(program) == program {
		return program, nil
	}
	from, fromErr := filepath.Abs(dir)
	to, toErr := filepath.Abs(program)
	relative, err := filepath.Rel(from, to)
	if filepath.Base(relative) == relative {
		relative = "./" + relative
	}
	return relative, cmp.Or(fromErr, toErr, err)
}

func (v *values) completeAddresses() error {
	box, err := endpoint("address", cmp.Or(v.Address, "127.0.0.1"), pcscfPort)
	if err != nil {
		return err
	}
	var scscf netip.AddrPort
	if v.SCSCF != "" {
		scscf, err = endpoint("scscf", v.SCSCF, scscfPort)
	} else {
		scscf, err = localAddress(box)
	}
	if err != nil {
		return err
	}
	v.Address, v.SCSCF, v.ECSCFs = box.String(), scscf.String(), slices.Clone(v.ECSCFs)
	if len(v.ECSCFs) == 0 {
		v.ECSCFs = slices.Repeat([]string{scscf.Addr().String()}, plan.LabECSCFs)
	}
	for i, given := range v.ECSCFs {
		ecscf, err := endpoint("ecscf", given, ecscfPort+2*uint16(i))
		if err != nil {
			return err
		}
		v.ECSCFs[i] = ecscf.String()
	}
	v.Count = len(v.ECSCFs)
	return nil
}

func endpoint(flag, text string, usualPort uint16) (netip.AddrPort, error) {
	if ip, err := netip.ParseAddr(text); err == nil {
		return netip.AddrPortFrom(ip, usualPort), nil
	}
	address, err := netip.ParseAddrPort(text)
	if err != nil {
		return address, fmt.Errorf("--%s: %q is not IP or IP:port, such as 192.0.2.1:5060; names are never looked up", flag, text)
	}
	return address, nil
}

// localAddress asks the routing table from where this machine reaches the box. Nothing is sent.
func localAddress(box netip.AddrPort) (netip.AddrPort, error) {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(box))
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("this machine has no route to %s; give --scscf with the address to which that P-CSCF sends", box)
	}
	defer conn.Close()
	return netip.AddrPortFrom(conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap(), scscfPort), nil
}
