int play(const char *external, const char *script);

int main(int count, char **arguments) { return count == 3 ? play(arguments[1], arguments[2]) : 2; }
