from ucdive.cli import main

main()
