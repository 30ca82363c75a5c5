from cohesive_es.cli.main import main

main()
