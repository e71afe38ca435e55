/** The names and paths that are Linux's own. The files beside this one hold its structures and constants. */
export const LIBC_NAME = "libc.so.6";
export const TERMINAL = "/dev/tty";
export const OWN_COMMAND_LINE = "/proc/self/cmdline";
export const OWN_MEMORY_MAP = "/proc/self/maps";
export const OS_RELEASE = "/etc/os-release";
export const FIRST_CAMERA = "/dev/video0";
/** The paths that lead to standard output. */
export const STANDARD_OUTPUT: readonly string[] = ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];
