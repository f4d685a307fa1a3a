#include <sys/mman.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include <errno.h>
#include <poll.h>
#include <sched.h>

#include "os/syscalls.h"
#include "syscall_policy.h"

/* Headers before Linux 6.18 lack this flag of pwritev2. */
#ifndef RWF_NOSIGNAL
#define RWF_NOSIGNAL 0x100
#endif

static enum syscall_policy
policy_of_kind(enum syscall_kind kind)
{
	switch (kind) {
	case SYSCALL_QUERY:
		return POLICY_LOG_QUERY;
	case SYSCALL_READ:
	case SYSCALL_WRITE:
	case SYSCALL_SEEK:
	case SYSCALL_LIST:
	case SYSCALL_LOCK:
	case SYSCALL_CHANGE_FILE:
	case SYSCALL_CHANGE_PATH:
	case SYSCALL_MESSAGE:
	/* All copies share their descriptors, so these run only once too. */
	case SYSCALL_OPEN:
	case SYSCALL_ACCEPT:
	case SYSCALL_DUPLICATE:
	case SYSCALL_CLOSE:
	case SYSCALL_FILE_SETUP:
	case SYSCALL_CONTROL:
		return POLICY_LOG_CHANGE;
	case SYSCALL_SETTING:
		return POLICY_REPEAT;
	case SYSCALL_MEMORY:
		return POLICY_REPEAT_MAPPING;
	case SYSCALL_SIGNAL:
		return POLICY_SIGNAL;
	case SYSCALL_OWN_ID:
		return POLICY_GIVE_PID;
	case SYSCALL_EXIT:
		return POLICY_EXIT;
	case SYSCALL_UNLISTED:
	case SYSCALL_CLONE:
	case SYSCALL_EXEC:
	case SYSCALL_SHORTCUT:
		break;
	}
	return POLICY_REFUSE;
}

/* The policy goes by the kind, with these exceptions. */
static enum syscall_policy
policy_of(long number)
{
	switch (number) {
	/* These move no offset and change no file. */
	case SYS_pread64:
	case SYS_preadv:
	case SYS_ioctl:
		return POLICY_LOG_QUERY;
	/* Limits are part of the process, and setting one is repeated too. */
	case SYS_getrlimit:
		return POLICY_REPEAT;
	/* It returns the thread's id, and matters only when a thread ends. */
	case SYS_set_tid_address:
		return POLICY_GIVE_PID;
	/* Programs do without these, or fall back on read and write. */
	case SYS_rseq:
	case SYS_copy_file_range:
	case SYS_sendfile:
		return POLICY_GIVE_ENOSYS;
	/* It fills the buffers of whichever system call it continues. */
	case SYS_restart_syscall:
		return POLICY_REFUSE;
	default:
		return policy_of_kind(syscalls_describe(number)->kind);
	}
}

static bool
is_logged(const struct syscall_entry *syscall)
{
	return syscall->policy == POLICY_LOG_CHANGE ||
	    syscall->policy == POLICY_LOG_QUERY;
}

/*
 * The system call's buffer of this index, if the log has to hold what the
 * kernel puts there; otherwise NULL.
 */
static const struct syscall_buffer *
output_buffer(const struct syscall_entry *syscall, size_t index)
{
	const struct syscall_description *description =
	    syscalls_describe(syscall->number);
	const struct syscall_buffer *buffer = &description->buffers[index];

	if (!is_logged(syscall) || description->kind == SYSCALL_WRITE ||
	    buffer->size == 0 || syscall->arguments[buffer->argument] == 0)
		return NULL;
	return buffer;
}

/* Whether syscall_policy_outputs() will find all that the kernel writes. */
static bool
has_known_outputs(const struct syscall_entry *syscall)
{
	for (size_t i = 0; i < SYSCALL_MOST_BUFFERS; i++) {
		const struct syscall_buffer *buffer = output_buffer(syscall, i);

		if (buffer != NULL &&
		    (buffer->size == SYSCALL_UNDESCRIBED ||
			buffer->size == SYSCALL_MSGHDR))
			return false;
	}
	return true;
}

/* The bytes that an ioctl or fcntl fills, or -1 if unknown; 0 for any other. */
static int
control_size(const struct syscall_entry *syscall)
{
	if (syscalls_describe(syscall->number)->kind != SYSCALL_CONTROL)
		return 0;
	return syscalls_control_size(
	    syscall->number, (unsigned)syscall->arguments[1]);
}

static bool
starts_thread(
    const struct process *process, const struct syscall_entry *syscall)
{
	if (syscall->number == SYS_clone3)
		return (process_peek(process, syscall->arguments[0]) &
			   CLONE_THREAD) != 0;
	return syscall->number == SYS_clone &&
	    (syscall->arguments[0] & CLONE_THREAD) != 0;
}

/* Why the system call cannot be replayed with these arguments, or NULL. */
static const char *
refusal(const struct process *process, const struct syscall_entry *syscall)
{
	enum syscall_kind kind = syscalls_describe(syscall->number)->kind;
	const uint64_t *arguments = syscall->arguments;
	long number = syscall->number;

	if (kind == SYSCALL_CLONE)
		return starts_thread(process, syscall) ? "starts a thread" :
							 "forks a process";
	if (kind == SYSCALL_EXEC)
		return "calls exec";
	if (control_size(syscall) < 0)
		return "controls a device";
	if (number == SYS_recvfrom && arguments[4] != 0)
		return "asks for a sender's address";
	if (number == SYS_madvise &&
	    (arguments[2] == MADV_DONTFORK || arguments[2] == MADV_WIPEONFORK))
		return "hides memory from forks";
	if (number == SYS_mmap && (arguments[2] & PROT_WRITE) &&
	    (arguments[3] & (MAP_SHARED | MAP_ANONYMOUS)) == MAP_SHARED)
		return "maps a file to write to it";
	if (syscall->policy == POLICY_REFUSE || !has_known_outputs(syscall))
		return "makes an unsupported system call";
	return NULL;
}

struct syscall_entry
syscall_policy_decide(const struct thread *thread)
{
	const struct user_regs_struct *regs = &thread->state.regs;
	struct syscall_entry syscall = { (long)regs->orig_rax,
		{ regs->rdi, regs->rsi, regs->rdx, regs->r10, regs->r8,
		    regs->r9 },
		policy_of((long)regs->orig_rax), NULL };

	if ((syscall.refusal = refusal(thread->process, &syscall)) != NULL)
		syscall.policy = POLICY_REFUSE;
	return syscall;
}

bool
syscall_policy_raises_sigpipe(const struct syscall_entry *syscall, long result)
{
	if (result != -EPIPE)
		return false;
	switch (syscall->number) {
	case SYS_sendto:
		return !(syscall->arguments[3] & MSG_NOSIGNAL);
	case SYS_sendmsg:
		return !(syscall->arguments[2] & MSG_NOSIGNAL);
	case SYS_pwritev2:
		return !(syscall->arguments[5] & RWF_NOSIGNAL);
	default:
		return true;
	}
}

/* The bytes that the kernel has filled in a buffer that is all in one place. */
static uint64_t
filled_size(const struct syscall_entry *syscall,
    const struct syscall_buffer *buffer, uint64_t result)
{
	const uint64_t *arguments = syscall->arguments;

	switch (buffer->size) {
	case SYSCALL_BYTES:
		return MIN(result, arguments[buffer->argument + 1]);
	case SYSCALL_RESULT:
		return result;
	case SYSCALL_GROUPS:
		return MIN(result, (unsigned)arguments[0]) * sizeof(gid_t);
	case SYSCALL_POLLFDS:
		return (unsigned)arguments[1] * sizeof(struct pollfd);
	case SYSCALL_FD_SET:
		return ((uint64_t)(unsigned)arguments[0] + 63) / 64 *
		    sizeof(uint64_t);
	default:
		return (uint64_t)buffer->size;
	}
}

/* Visit the first `left` bytes that the array of iovecs at `address` names. */
static void
visit_vector(const struct process *process, uint64_t address, uint64_t left,
    syscall_visitor *visit, void *context)
{
	struct iovec part;

	for (; left > 0 &&
	     process_read(process, address, &part, sizeof part) == sizeof part;
	     address += sizeof part) {
		uint64_t size = MIN(left, part.iov_len);

		visit(context, process, (uint64_t)part.iov_base, size);
		left -= size;
	}
}

void
syscall_policy_outputs(const struct process *process,
    const struct syscall_entry *syscall, long result, syscall_visitor *visit,
    void *context)
{
	if (result < 0)
		return;
	if (control_size(syscall) > 0)
		visit(context, process, syscall->arguments[2],
		    (uint64_t)control_size(syscall));
	for (size_t i = 0; i < SYSCALL_MOST_BUFFERS; i++) {
		const struct syscall_buffer *buffer = output_buffer(syscall, i);
		uint64_t address;

		if (buffer == NULL)
			continue;
		address = syscall->arguments[buffer->argument];
		if (buffer->size == SYSCALL_VECTOR)
			visit_vector(
			    process, address, (uint64_t)result, visit, context);
		else
			visit(context, process, address,
			    filled_size(syscall, buffer, (uint64_t)result));
	}
}
