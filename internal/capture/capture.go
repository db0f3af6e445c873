// Package capture reads SIP and RTP out of packet captures and text logs, and
// writes a trace as a pcap file.
package capture
