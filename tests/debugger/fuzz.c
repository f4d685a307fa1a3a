/* Writes seeded noise for the server: sound packets, mangled ones and junk. */

#include "../harness.h"

static const char *const samples[] = { "g", "G00112233", "m555555554000,40",
	"M555555558040,4:00112233", "s", "bs", "bc", "c", "C0b", "?", "Hg0",
	"Z0,555555555139,1", "Z0,555555555139,1;X7,22012202020e27X3,210000",
	"Z0,555555555170,1;Xc,26000722080316201a220027", "z0,555555555139,1",
	"Z2,555555558040,8", "z2,555555558040,8", "Z2,0,ffffffffffffffff",
	"qXfer:auxv:read::0,1000", "qXfer:features:read:target.xml:10,ffff",
	"qGetTLSAddr:1,0,7ffff7ffe2e0", "qRcmd,7768656e",
	"qRcmd,676f746f20392e31", "qRcmd,676f746f203130", "qRcmd,73746570",
	"qSupported:x+" };

static void
send_packet(const char *text, size_t length, unsigned error)
{
	unsigned sum = error;

	for (size_t i = 0; i < length; i++)
		sum += (unsigned char)text[i];
	putchar('$');
	fwrite(text, 1, length, stdout);
	printf("#%02x", sum % 256);
}

int
main(void)
{
	static const char alphabet[] = "0123456789abcdef0f,,:;X-}*\3\377 ";
	static char text[40000];
	uint64_t seed = (uint64_t)setting("SEED", 1);

	for (int n = 0; n < 3000; n++) {
		size_t length = (size_t)sprintf(
		    text, "%s", samples[draw(&seed, LENGTH(samples))]);

		for (uint64_t edits = draw(&seed, 4); edits > 0 && length > 1;
		     edits--)
			text[1 + draw(&seed, length - 1)] =
			    alphabet[draw(&seed, sizeof alphabet)];
		if (draw(&seed, 8) == 0)
			length = draw(&seed, length + 1);
		for (uint64_t more =
			 draw(&seed, 10) ? 0 : draw(&seed, n % 20 ? 40 : 39000);
		     more > 0; more--)
			text[length++] = alphabet[draw(&seed, 18)];
		send_packet(text, length, draw(&seed, 20) == 0);
		for (uint64_t junk = draw(&seed, 20) ? 0 : 9; junk > 0; junk--)
			putchar((int)draw(&seed, 256));
	}
	fputs("###", stdout);
	send_packet("qAttached", strlen("qAttached"), 0);
	return 0;
}
