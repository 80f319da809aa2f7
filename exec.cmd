@rem `npm start` begins with the POSIX shell's `exec`, so that npm's signals reach Node and not the shell.
@rem cmd.exe has no such command, and finds this file instead.
@%*
