<?xml version="1.0" encoding="UTF-8"?>
<!-- Registers with SIP digest and the lab's key, dials 118 and hangs up. -->
<scenario name="caller">
  <send retrans="500"><![CDATA[
    REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:001010000000007@ims.mnc001.mcc001.3gppnetwork.org>;tag=register
    To: <sip:001010000000007@ims.mnc001.mcc001.3gppnetwork.org>
    Call-ID: register///[call_id]
    CSeq: 1 REGISTER
    Contact: <sip:[local_ip]:[local_port]>
    Supported: path
    Expires: 600
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:001010000000007@ims.mnc001.mcc001.3gppnetwork.org>;tag=register
    To: <sip:001010000000007@ims.mnc001.mcc001.3gppnetwork.org>
    Call-ID: register///[call_id]
    CSeq: 2 REGISTER
    Contact: <sip:[local_ip]:[local_port]>
    Supported: path
    Expires: 600
    [authentication username=001010000000007 password=465b5ce8b199b49faa5f0a2ee238a6bc]
    Content-Length: 0

  ]]></send>
  <recv response="200"/>

  <send retrans="500"><![CDATA[
    INVITE tel:118;phone-context=ims.mnc001.mcc001.3gppnetwork.org SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:+15550100007@ims.mnc001.mcc001.3gppnetwork.org>;tag=caller
    To: <tel:118;phone-context=ims.mnc001.mcc001.3gppnetwork.org>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[local_ip]:[local_port]>
    Accept: application/sdp, application/3gpp-ims+xml
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 8
    a=rtpmap:8 PCMA/8000
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180"/>
  <recv response="200" rrs="true"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    [routes]
    From: <sip:+15550100007@ims.mnc001.mcc001.3gppnetwork.org>;tag=caller
    To: <tel:118;phone-context=ims.mnc001.mcc001.3gppnetwork.org>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0

  ]]></send>

  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    [routes]
    From: <sip:+15550100007@ims.mnc001.mcc001.3gppnetwork.org>;tag=caller
    To: <tel:118;phone-context=ims.mnc001.mcc001.3gppnetwork.org>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 BYE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
</scenario>
