<?xml version="1.0" encoding="UTF-8"?>
<!-- A bibliography in the shape of DBLP. Every author and every paper is invented. -->
<dblp>
  <article key="journals/vldb/StoneR21">
    <author>Ada Stone</author>
    <author>Ben Rivers</author>
    <title>Spatial Databases for Wandering Islands</title>
    <journal>VLDB Journal</journal>
    <year>2021</year>
  </article>
  <article key="journals/acta/RiversS19">
    <author>Ada Rivers</author>
    <author>Ben Stone</author>
    <title>Parallel Sorting of Odd Socks</title>
    <journal>Acta Inf.</journal>
    <year>2019</year>
  </article>
  <inproceedings key="conf/moon/RiversSQ23">
    <author>Ben Rivers</author>
    <author>Ada Stone</author>
    <author>Cleo Quill</author>
    <title>Keyword Search in Enchanted Forests</title>
    <booktitle>Lunar Symposium on Trees</booktitle>
    <year>2023</year>
  </inproceedings>
  <article key="journals/vldb/Quill18">
    <author>Cleo Quill</author>
    <title>Indexing Treasure Maps in Spatial Databases</title>
    <journal>VLDB Journal</journal>
    <year>2018</year>
  </article>
  <article key="journals/maps/Fernwhistle20">
    <author>Dov Fernwhistle</author>
    <title>Spatial Reasoning for Lost Penguins: Notes from VLDB</title>
    <journal>Journal of Imaginary Databases</journal>
    <year>2020</year>
  </article>
  <article key="journals/vldb/MarshT22">
    <author>Edda Marshlight</author>
    <author>Finn Thistledown</author>
    <title>Temporal Databases for Reluctant Time Travellers</title>
    <journal>VLDB Journal</journal>
    <year>2022</year>
  </article>
  <inproceedings key="conf/moon/Moosbruck17">
    <author>Göta Moosbrück</author>
    <title>Spatial Databases on the Back of a Turtle</title>
    <booktitle>Lunar Symposium on Trees</booktitle>
    <year>2017</year>
  </inproceedings>
  <article key="journals/acta/Thistledown16">
    <author>Finn Thistledown</author>
    <title>A Lower Bound for Herding Cats in Parallel</title>
    <journal>Acta Inf.</journal>
    <year>2016</year>
  </article>
  <inproceedings key="conf/tea/QuillF24">
    <author>Cleo Quill</author>
    <author>Dov Fernwhistle</author>
    <title>Information Retrieval from Tea Leaves</title>
    <booktitle>Workshop on Unlikely Information Systems</booktitle>
    <year>2024</year>
  </inproceedings>
  <article key="journals/maps/StoneM15">
    <author>Ada Stone</author>
    <author>Edda Marshlight</author>
    <title>XML Keyword Search by Candlelight</title>
    <journal>Journal of Imaginary Databases</journal>
    <year>2015</year>
  </article>
  <inproceedings key="conf/tea/Moosbruck22">
    <author>Göta Moosbrück</author>
    <author>Hal Puddlefoot</author>
    <title>Sorting Biscuits with a Lattice of Stacks</title>
    <booktitle>Workshop on Unlikely Information Systems</booktitle>
    <year>2022</year>
  </inproceedings>
  <article key="journals/vldb/Puddlefoot25">
    <author>Hal Puddlefoot</author>
    <title>Query Optimization for Very Patient Dragons</title>
    <journal>VLDB Journal</journal>
    <year>2025</year>
  </article>
</dblp>
