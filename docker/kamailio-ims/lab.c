/* A Kamailio module with two things that no setting of Kamailio 5.6 gives.
 *
 * It sends every DNS query to SOSBED_DNS. Kamailio would ask the servers of
 * /etc/resolv.conf, which has no place for a port.
 *
 * It stands in for ims_ipsec_pcscf, without which ims_registrar_pcscf does not
 * start. That module would delete every IPsec SA and policy of the machine.
 *
 * Debian has no package of Kamailio's headers, so the few structures are
 * declared here. start defines VERSION, FLAGS, DNS_IP and DNS_PORT.
 */
#include <arpa/inet.h>
#include <netdb.h>
#include <resolv.h>
#include <stddef.h>

char *module_version = VERSION;
char *module_flags = FLAGS;

static int search(const char *name, int class, int type, unsigned char *answer, int size)
{
	static struct __res_state resolver;
	if (!(resolver.options & RES_INIT)) {
		struct sockaddr_in lab = {.sin_family = AF_INET, .sin_port = htons(DNS_PORT)};
		if (inet_pton(AF_INET, DNS_IP, &lab.sin_addr) != 1 || res_ninit(&resolver) != 0)
			return -1;
		resolver.nsaddr_list[0] = lab;
		resolver.nscount = 1;
		resolver.retrans = 1;
	}
	return res_nquery(&resolver, name, class, type, answer, size);
}

/* With its DNS cache on, Kamailio needs neither, and both would ask the machine. */
static struct hostent *no_host(const char *name) { return NULL; }
static struct hostent *no_host_in_family(const char *name, int family) { return NULL; }

static int nothing_to_do(void) { return 0; }

struct dns_functions {
	int (*init)(void);
	int (*search)(const char *, int, int, unsigned char *, int);
	struct hostent *(*host)(const char *);
	struct hostent *(*host_in_family)(const char *, int);
};
void load_dnsfunc(struct dns_functions *);

/* Kamailio calls it as soon as it has opened the module. */
int mod_register(char *path, int *dlflags, void *reserved1, void *reserved2)
{
	load_dnsfunc(&(struct dns_functions){nothing_to_do, search, no_host, no_host_in_family});
	return 0;
}

struct ipsec_functions {
	void (*contact_ended)(void *, int, void *);
	int (*reconfigure)(void);
};

static void no_tunnel_to_end(void *contact, int event, void *parameter) {}

static int bind_ipsec(struct ipsec_functions *functions)
{
	*functions = (struct ipsec_functions){no_tunnel_to_end, nothing_to_do};
	return 0;
}

static struct command {
	char *name;
	void *function;
	int parameters;
	void *fixup, *free_fixup;
	unsigned flags;
} commands[] = {{"bind_ims_ipsec_pcscf", bind_ipsec, 1}, {NULL}};

struct {
	char *name;
	unsigned dlflags;
	struct command *commands;
	void *parameters, *rpc, *variables, *on_response, *init, *init_child, *destroy;
} exports = {"lab", 0, commands};
